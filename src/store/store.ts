// The store on disk. Each folder's name carries its format version; a new format gets a new folder.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as v from "valibot";
import { AtomicFile, writeAtomically } from "../io/atomic-file.js";
import { isFile } from "../io/paths.js";
import { readInChunks, readJsonIfSound } from "../io/read.js";
import type { Hash } from "../lock/graph.js";
import { Digester, type Digest } from "./digest.js";

const FILES = "files-v1";
const NOTES = "notes-v1";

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

  /** Hashes the stored file on every call, so that nothing done to the store can reach a zip. */
  check(sha256: string, accepted: readonly Hash[]): "sound" | "damaged" | "absent" {
    const path = this.pathOf(sha256);
    if (!isFile(path)) return "absent";
    const digester = new Digester(accepted);
    readInChunks(path, digester.update);
    const digest = digester.finish();
    return digest.sha256 === sha256 && digest.accepted ? "sound" : "damaged";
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
