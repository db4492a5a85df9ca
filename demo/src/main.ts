import "./style.css";
import { adapter, NO_WEBGPU } from "./adapter.js";
import { gallery } from "./gallery/view.js";
import type { View } from "./view.js";

const VIEWS: Record<string, () => Promise<View>> = {
  gallery: async () => gallery,
  workbench: async () => (await import("./workbench/view.js")).workbench,
  benchmark: async () => (await import("./benchmark.js")).benchmark,
  report: async () => (await import("./report.js")).report,
};

const main = document.querySelector("main") as HTMLElement;
let leave = (): void => {};
let visits = 0;

async function route(): Promise<void> {
  const [path, query] = location.hash.replace(/^#\/?/, "").split(/\?(.*)/s);
  const [typed, rest = ""] = path.split("/");
  const name = Object.hasOwn(VIEWS, typed) ? typed : "gallery";
  const visit = ++visits;
  const view = await VIEWS[name]();
  if (visit !== visits) return;
  leave();
  const root = document.createElement("div");
  main.replaceChildren(root);
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = link.getAttribute("href") === `#/${name}` ? "page" : null;
  leave = view(root, rest, new URLSearchParams(query));
  if (visit > 1) main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

addEventListener("hashchange", route);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", async (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  await (await import("./report.js")).openFile(file);
});

adapter.then((found) => {
  const note = found
    ? `WebGPU adapter: ${found.name}${found.software ? " (software, slower than the CPU)" : ""}.`
    : NO_WEBGPU;
  (document.querySelector("footer") as HTMLElement).textContent =
    `${note} Everything runs on this device; nothing is sent anywhere.`;
});
route();
