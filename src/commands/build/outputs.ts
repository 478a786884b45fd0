// The files of a build, written under other names until all are whole. One that would not change is left alone.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { WheelpackError } from "../../base/errors.js";
import { totalSizeOf, type PlannedFile } from "../../base/files/planned-file.js";
import { onEveryCore, type Offload } from "../../base/files/threads.js";
import type { Task } from "../../base/files/worker.js";
import { spliceZip, type SplicedZip, type ZipFacts, type ZipFile } from "../../base/files/write-zip.js";
import { toJob } from "../../base/files/zip-job.js";
import { AtomicFile } from "../../base/io/atomic-file.js";
import { asHex, sha256OfFile } from "../../base/io/sha256.js";
import { stateOf } from "../../base/io/snapshot.js";
import { getOrCreate, mapValues, sum } from "../../base/util/collections.js";
import * as notes from "../../packages/store/catalogue.js";
import type { Run } from "../../plan/run.js";
import { Compression } from "./compression.js";

/** About what one core copies and hashes in a millisecond. */
const BYTES_PER_MILLISECOND = 700_000;

type RecordedZip = v.InferOutput<typeof notes.BUILT_ZIPS.schema>[string];

export class Outputs {
  readonly #staged = new Map<string, AtomicFile>();
  /** Of each file as it was when it was found to be right, or put in place. */
  readonly #seals = new Map<string, string>();
  readonly #zips = new Map<string, Omit<RecordedZip, "seal" | "origin">>();

  readonly #earlier: Readonly<Record<string, RecordedZip>>;

  constructor(
    private readonly folder: string,
    private readonly run: Pick<Run, "store" | "inputs" | "fileRecords">,
  ) {
    this.#earlier = run.store.note(notes.BUILT_ZIPS, folder).read() ?? {};
  }

  /** `zips` is by file name, and so is the result. */
  async writeZips(zips: ReadonlyMap<string, readonly PlannedFile[]>): Promise<Map<string, ZipFacts>> {
    const compression = new Compression(this.run, this.folder, this.#earlierZipWith);
    const stale = [...zips].filter(([name, files]) => {
      const earlier = this.#earlier[name];
      const holds =
        this.#sealOf(name) === earlier?.seal &&
        earlier.facts.unzippedSize === totalSizeOf(files) &&
        earlier.fingerprint === compression.fingerprintOf(files);
      if (holds) this.#zips.set(name, earlier);
      return !holds;
    });
    // A folder that cannot be written to is found before the slow step.
    if (stale[0]) this.#stage(stale[0][0]);
    try {
      await compression.compressAll(stale.map(([, files]) => files));
      const bytes = stale.length > 1 ? sum(stale.map(([, files]) => splicedBytesOf(files))) : 0;
      await onEveryCore(stale, bytes / BYTES_PER_MILLISECOND, async ([name, files], offload) => {
        const zip = await this.#writeZip(name, compression.zipFilesOf(files), offload);
        compression.noteZip(files, zip);
        this.#zips.set(name, { facts: zip.facts, fingerprint: compression.fingerprintOf(files) });
      });
      compression.finish();
    } finally {
      compression.close();
    }
    return mapValues(this.#zips, ({ facts }) => facts);
  }

  writeText(name: string, text: string): void {
    const bytes = Buffer.from(text);
    this.#sealOf(name);
    const isSame = this.#sizeOf(name) === bytes.length && readFileSync(join(this.folder, name)).equals(bytes);
    if (!isSame) this.#stage(name).write(bytes);
  }

  /** The `origin` that a zip of an earlier build was committed with. */
  readonly originOf = (name: string): string | undefined => this.#earlier[name]?.origin;

  /** Renames the new files into place. */
  commit(origin: string): void {
    for (const [name, file] of this.#staged) this.#seals.set(name, file.commit(join(this.folder, name)));
    for (const [name, seal] of this.#seals) this.run.inputs.record("seal", join(this.folder, name), seal);
    const zips = mapValues(this.#zips, (zip, name) => ({ ...zip, origin, seal: this.#sealOf(name) }));
    this.run.store
      .note(notes.BUILT_ZIPS, this.folder)
      .write({ ...this.#earlier, ...Object.fromEntries(zips) });
  }

  /** In place of `commit`, for a new zip that is named for its hash. */
  commitAs(name: string, path: string): void {
    this.#staged.get(name)?.commit(path);
  }

  /** Does nothing after `commit`. */
  discard(): void {
    for (const file of this.#staged.values()) file.discard();
  }

  async #writeZip(name: string, files: readonly ZipFile[], offload: Offload): Promise<SplicedZip> {
    const earlierSize = this.#sizeOf(name);
    const task = (): Task => ({ job: toJob(files), descriptor: this.#stage(name).descriptor });
    const zip = (await offload<SplicedZip>(task)) ?? spliceZip(files, this.#stage(name).write);
    this.#staged.get(name)?.close();
    // With no record of it, as after a fresh checkout, the earlier zip may still be the same.
    if (
      earlierSize === zip.facts.size &&
      sha256OfFile(join(this.folder, name)) === asHex(zip.facts.codeSha256)
    )
      this.#unstage(name);
    return zip;
  }

  readonly #earlierZipWith = (sha256: string): string | undefined => {
    const [name] =
      Object.entries(this.#earlier).find(([, { facts }]) => asHex(facts.codeSha256) === sha256) ?? [];
    return name && join(this.folder, name);
  };

  #sealOf(name: string): string {
    return getOrCreate(this.#seals, name, () => stateOf("seal", join(this.folder, name)));
  }

  #sizeOf(name: string): number | undefined {
    const file = join(this.folder, name);
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats?.size;
    // Found out at the rename, this would come after other zips were replaced.
    const message = "a folder is where this file should go";
    const hint = "remove it, or choose another folder with --out";
    throw new WheelpackError({ code: "FILE_SYSTEM", message, hint, file });
  }

  #stage(name: string): AtomicFile {
    this.#unstage(name);
    const file = new AtomicFile(this.folder);
    this.#staged.set(name, file);
    return file;
  }

  #unstage(name: string): void {
    this.#staged.get(name)?.discard();
    this.#staged.delete(name);
  }
}

function splicedBytesOf(files: readonly PlannedFile[]): number {
  let total = 0;
  for (const { content } of files) if (content.kind === "spliced") total += content.entry.compressedSize;
  return total;
}
