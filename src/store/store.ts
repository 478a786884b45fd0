// The store on disk. Each folder's name carries its format version; a new format gets a new folder.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as v from "valibot";
import { AtomicFile, writeAtomically } from "../io/atomic-file.js";
import { isSystemError } from "../io/paths.js";
import { chunksOf, readJsonIfSound } from "../io/read.js";
import type { Hash } from "../lock/graph.js";
import { Digester, type Digest } from "./digest.js";

const FILES = "files-v1";
const NOTES = "notes-v1";
const SEALS = "seals-v1";

/** A second write within one tick of the file system's clock leaves no trace, so a younger file gets no seal. */
const COARSEST_TIMESTAMP_MS = 2000;

/** https://bford.info/cachedir/: backup tools skip a tagged folder, and so does the walk over sources. */
export const CACHE_TAG = {
  name: "CACHEDIR.TAG",
  signature: "Signature: 8a477f597d28d172789f06886806bc55",
} as const;

export function defaultStoreFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_CACHE_HOME) return join(XDG_CACHE_HOME, "wheelpack");
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "wheelpack", "cache");
  return join(homedir(), ".cache", "wheelpack");
}

function sha256Of(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

export class Store {
  #prepared = false;

  constructor(readonly folder: string) {}

  pathOf(sha256: string): string {
    return join(this.folder, FILES, sha256.slice(0, 2), sha256);
  }

  /**
   * Whether the stored file has the hash that names it. A file that passed is not read again while its seal
   * holds. No program can set a file's change time, so any write, copy or restore breaks the seal.
   */
  check(sha256: string): "sound" | "damaged" | "absent" {
    const path = this.pathOf(sha256);
    const checkedAt = Date.now();
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return "absent";
    const seal = [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join(" ");
    const sealPath = join(this.folder, SEALS, sha256);
    if (readJsonIfSound(sealPath) === seal) return "sound";

    const hash = createHash("sha256");
    for (const chunk of chunksOf(path)) hash.update(chunk);
    if (hash.digest("hex") !== sha256) return "damaged";
    try {
      if (checkedAt - stats.ctimeMs > COARSEST_TIMESTAMP_MS) writeAtomically(sealPath, JSON.stringify(seal));
    } catch (error) {
      // A read-only store works too, only slower.
      if (!isSystemError(error)) throw error;
    }
    return "sound";
  }

  /** Keeps the stream only if its hash is accepted. Racing writers rename equal bytes to one name. */
  async add(chunks: AsyncIterable<Uint8Array>, accepted: readonly Hash[]): Promise<Digest> {
    this.#prepare();
    const file = new AtomicFile(join(this.folder, FILES));
    try {
      const digester = new Digester(accepted);
      for await (const chunk of chunks) {
        digester.update(chunk);
        file.write(chunk);
      }
      const digest = digester.finish();
      if (digest.accepted) file.commit(this.pathOf(digest.sha256));
      return digest;
    } finally {
      file.discard();
    }
  }

  /** Notes remember what an index said. One that is absent or damaged is simply learnt again. */
  readNote<Note>(key: readonly unknown[], schema: v.GenericSchema<unknown, Note>): Note | undefined {
    const result = v.safeParse(
      v.object({ note: v.unknown(), sha256: v.string() }),
      readJsonIfSound(this.#notePath(key)),
    );
    if (!result.success || result.output.sha256 !== sha256Of(JSON.stringify([result.output.note])))
      return undefined;
    const note = v.safeParse(schema, result.output.note);
    return note.success ? note.output : undefined;
  }

  writeNote(key: readonly unknown[], note: unknown): void {
    this.#prepare();
    writeAtomically(this.#notePath(key), JSON.stringify({ note, sha256: sha256Of(JSON.stringify([note])) }));
  }

  #notePath(key: readonly unknown[]): string {
    return join(this.folder, NOTES, `${sha256Of(JSON.stringify(key))}.json`);
  }

  #prepare(): void {
    if (this.#prepared) return;
    this.#prepared = true;
    mkdirSync(this.folder, { recursive: true });
    // A folder that holds other things is not the store's to tag.
    if (readdirSync(this.folder).length > 0) return;
    writeAtomically(join(this.folder, CACHE_TAG.name), `${CACHE_TAG.signature}\n`);
  }
}
