// A note is a JSON file with a checksum, named by the hash of its key.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { writeAtomically } from "../io/atomic-file.js";
import { readJsonIfSound } from "../io/read.js";
import { isRecord } from "../util/collections.js";
import { FOLDERS } from "./location.js";

function sha256Of(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

export function notePathIn(store: string, key: readonly unknown[]): string {
  return join(store, FOLDERS.notes, `${sha256Of(key)}.json`);
}

/** `undefined` for a note that is absent or damaged. */
export function readNoteAt(path: string): { note?: unknown } | undefined {
  const json = readJsonIfSound(path);
  return isRecord(json) && json.sha256 === sha256Of([json.note]) ? json : undefined;
}

export function writeNoteAt(path: string, note: unknown): void {
  writeAtomically(path, JSON.stringify({ note, sha256: sha256Of([note]) }));
}
