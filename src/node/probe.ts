// Run as a process of its own, so that a driver that crashes or prints warnings cannot disturb a job.
import { writeSync } from "node:fs";
import { messageOf } from "../errors.js";
import { describeAdapter } from "../gpu/adapter.js";
import type { Probe } from "./adapters.js";
import { connect, type Route } from "./dawn.js";

const route = process.argv[2] as Route;
const probe: Probe = await connect(route).then(
  (adapter) => ({
    route,
    adapter: { ...describeAdapter(adapter), largestBuffer: adapter.limits.maxStorageBufferBindingSize },
  }),
  (error: unknown) => ({ route, failure: messageOf(error) }),
);
writeSync(1, `\n${JSON.stringify(probe)}`);
process.exit(0);
