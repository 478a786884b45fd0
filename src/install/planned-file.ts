// A plan is plain data: which file, from where, to which path, and why. Writers only consume it.
import { readFileSync } from "node:fs";
import { readZipEntry } from "../archive/entry-reader.js";
import type { ZipEntry } from "../archive/zip-reader.js";
import type { Name } from "../python/names.js";

export type Content =
  /** Copied from a wheel as it is, still compressed. */
  | { readonly kind: "spliced"; readonly entry: ZipEntry }
  | { readonly kind: "disk"; readonly path: string }
  | { readonly kind: "generated"; readonly bytes: Buffer };

export interface PlannedFile {
  /** The path in the artifact. */
  readonly path: string;
  readonly executable: boolean;
  readonly content: Content;
  /** Absent for a first-party file. */
  readonly package?: Name;
}

export function bytesOf(content: Content): Buffer {
  if (content.kind === "generated") return content.bytes;
  return content.kind === "disk" ? readFileSync(content.path) : readZipEntry(content.entry);
}
