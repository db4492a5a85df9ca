// How much of a device's memory a task may plan for. WebGPU does not tell, so each platform finds out what it can.
import { z } from "zod";
import type { DeviceDescription } from "./adapter.js";

/** Nearly every device can spare this. */
export const USUAL_MEMORY = 1.5e9;

export interface DeviceMemory {
  /** Bytes that a task plans for. One chain must fit in them, and the default number of chains does. */
  memory: number;
  /** Bytes that a job may take if it asks for more chains. It exceeds `memory` only where that is not known. */
  capacity: number;
  /** The card's own memory as its driver reports it, the host's, a guess, or a figure that the user gave. */
  memoryKind: "card" | "shared" | "assumed" | "given";
}

export interface Pool {
  total: number;
  free: number;
}

/** What a card's driver and its compiled kernels need besides our buffers. */
const CARD_RESERVE = 3e8;
/** Of a shared pool, the most that is taken of the whole, and of what is free. */
const SHARED = { ofTotal: 1 / 2, ofFree: 3 / 4 };

/** Default numbers of chains follow the memory, so it is rounded down to eighths of the pool, which seldom change. */
function inEighths(allowed: number, total: number): number {
  const eighths = Math.floor((8 * allowed) / total);
  return eighths > 0 ? (eighths * total) / 8 : Math.max(0, allowed);
}

export function cardMemory({ total, free }: Pool): DeviceMemory {
  const memory = inEighths(free - CARD_RESERVE, total);
  return { memory, capacity: memory, memoryKind: "card" };
}

/** For a device that takes its buffers from the host's memory. */
export function sharedMemory({ total, free }: Pool): DeviceMemory {
  const memory = inEighths(Math.min(SHARED.ofTotal * total, SHARED.ofFree * free), total);
  return { memory, capacity: memory, memoryKind: "shared" };
}

/** For a device that may be a small card, or may share the host's memory. A card that runs out reports an error. */
export function assumedMemory(host: Pool): DeviceMemory {
  const { capacity } = sharedMemory(host);
  return { memory: Math.min(USUAL_MEMORY, capacity), capacity, memoryKind: "assumed" };
}

const outOfRange = { error: "must be a number of gigabytes from 1 to 1000" };
/** The size of a described card. */
export const gigabytes: z.ZodType<number> = z.number(outOfRange).min(1).max(1000);

/** An idle card of so many gigabytes, with the largest buffer that WebGPU gives on current ones. */
export function describedCard(gigabytes: number): DeviceDescription {
  return {
    description: `a described card of ${gigabytes} GB`,
    software: false,
    longestLoop: Infinity,
    largestBuffer: 2 ** 31 - 4,
    ...cardMemory({ total: 1e9 * gigabytes, free: 1e9 * gigabytes }),
  };
}
