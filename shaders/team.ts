import { wgsl } from "./kernel.js";

/**
 * The invocations that work on one problem. A hardware GPU wants a whole workgroup for each. Software adapters are
 * slow at barriers, so there a team is a single invocation, and a workgroup takes several problems.
 */
export interface Team {
  lanes: number;
  workgroupSize: number;
  /** Defines LANES and `teamBarrier()`, after which the team's writes are visible to all its members. */
  declarations: string;
  /** Defines `problem` and `member`, and returns beyond `given.count` problems. */
  opening: string;
  /** The address space of the team's shared variables. */
  space: "workgroup" | "private";
}

export function team(lanes: number): Team {
  const alone = lanes === 1;
  return {
    lanes,
    workgroupSize: alone ? 8 : lanes,
    declarations: wgsl`const LANES = ${lanes}u;
fn teamBarrier() {
#if ${!alone}
  storageBarrier();
  workgroupBarrier();
#endif
}`,
    opening: `  let problem = ${alone ? "index" : "group"};
  let member = ${alone ? "0u" : "lane"};
  if (problem >= given.count) { return; }`,
    space: alone ? "private" : "workgroup",
  };
}
