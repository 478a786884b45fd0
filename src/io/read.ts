import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { isMissing } from "./paths.js";

/** Small enough to stay in the CPU's cache between the read and the hash. */
const chunk = Buffer.allocUnsafeSlow(256 * 1024);

export function withOpenFile<T>(path: string, use: (descriptor: number) => T): T {
  const descriptor = openSync(path, "r");
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Streams a file through one shared buffer, so `consume` must be done with each chunk when it returns. */
export function readInChunks(path: string, consume: (chunk: Buffer) => void): void {
  withOpenFile(path, (descriptor) => {
    for (let length; (length = readSync(descriptor, chunk)) > 0;) consume(chunk.subarray(0, length));
  });
}

/** Fills `target` from `position` on, and returns how much there was to read. */
export function readInto(descriptor: number, target: Uint8Array, position: number): number {
  let done = 0;
  while (done < target.length) {
    const length = readSync(descriptor, target, done, target.length - done, position + done);
    if (length === 0) break;
    done += length;
  }
  return done;
}

/** `undefined` for a file that is absent or damaged. For files that Wheelpack can write again. */
export function readJsonIfSound(path: string): unknown {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || isMissing(error)) return undefined;
    throw error;
  }
}
