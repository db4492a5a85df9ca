// The checkpoint format: 8 bytes "ERGODIC\n", the format version (4 bytes, little-endian),
// the SHA-256 of the rest (32 bytes), and the task's state as CBOR (RFC 8949, typed arrays as in RFC 8746).
import { Encoder } from "cbor-x/index-no-eval";
import { VERSION } from "../version.js";
import type { TaskState } from "./task-state.js";

export const CHECKPOINT_FORMAT = 2;
/** The checksum takes under 2 GiB. The rest of that is left for the configurations. */
export const MOST_BYTES_OF_BINS = 1.9e9;
const MAGIC = new TextEncoder().encode("ERGODIC\n");
const HEADER = 44;

/** Written by a later release, and so neither damaged nor to be replaced. */
export class NewerFormatError extends Error {}

const codec = new Encoder({ useRecords: false, copyBuffers: true, tagUint8Array: true, variableMapSize: true });

async function digest(content: Uint8Array): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", content as Uint8Array<ArrayBuffer>));
}

export async function encodeCheckpoint(state: TaskState): Promise<Uint8Array> {
  const content: Uint8Array = codec.encode({ version: VERSION, state });
  const bytes = new Uint8Array(HEADER + content.length);
  bytes.set(MAGIC);
  new DataView(bytes.buffer).setUint32(8, CHECKPOINT_FORMAT, true);
  bytes.set(content, HEADER);
  bytes.set(await digest(bytes.subarray(HEADER)), 12);
  return bytes;
}

/** Format 1 knew no revisions and no layouts. The layout needs the method, and so is found when the task is opened. */
function fromFormat1(state: TaskState): TaskState {
  return { ...state, walkers: state.walkers.map((walker) => ({ revision: 1, firstFormat: 1, ...walker })) };
}

/** Throws, with the cause, unless the bytes are exactly what was written. */
export async function decodeCheckpoint(bytes: Uint8Array): Promise<TaskState> {
  if (bytes.length <= HEADER || MAGIC.some((byte, index) => bytes[index] !== byte))
    throw new Error("it is cut short or is not a checkpoint");
  const content = new Uint8Array(bytes.buffer, bytes.byteOffset + HEADER, bytes.length - HEADER);
  if ((await digest(content)).some((byte, index) => bytes[12 + index] !== byte))
    throw new Error("its checksum is wrong, so it was cut short or altered");
  const format = new DataView(bytes.buffer, bytes.byteOffset).getUint32(8, true);
  const { version, state } = codec.decode(content) as { version: string; state: TaskState };
  if (format === CHECKPOINT_FORMAT) return state;
  if (format === 1) return fromFormat1(state);
  if (version === VERSION) throw new Error("its format number was altered");
  throw new NewerFormatError(`it has format ${format}, written by Ergodic ${version}. Upgrade to read it`);
}
