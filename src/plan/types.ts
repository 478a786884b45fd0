// A plan is plain data: which file, from where, to which path, and why. Writers only consume it.
import type { ZipEntry } from "../archive/zip-reader.js";
import type { LockedFile, LockedPackage } from "../lock/graph.js";
import type { Chain } from "../lock/walk.js";
import type { Name } from "../python/names.js";
import type { Member } from "./members.js";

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

export interface FirstPartyFile extends PlannedFile {
  readonly content: Extract<Content, { kind: "disk" }>;
}

export interface PlannedPackage {
  readonly locked: LockedPackage;
  readonly chain: Chain;
  /** The best wheel, or failing that the sdist. Absent for folders and repositories, and until it is looked up. */
  readonly file?: LockedFile;
  /** For a folder whose code is not among the sources already. */
  readonly member?: Member;
  /** With `prune`: the import that brought in the first package of its chain, or itself. */
  readonly importedAt?: ImportPlace;
}

export interface ImportPlace {
  /** The importing file's path in the artifact. */
  readonly path: string;
  readonly line: number;
}
