// The first-party and generated files of some artifacts. Each is compressed only if no earlier build has done that,
// and is read only if its seal has changed.
import { createHash } from "node:crypto";
import { compressAll, millisecondsFor, type Loose } from "../../base/files/compress.js";
import type { Compressed } from "../../base/files/compressed.js";
import { sizeOf, type PlannedFile } from "../../base/files/planned-file.js";
import { Scratch } from "../../base/files/scratch.js";
import { zipFilesOf, type SplicedZip, type ZipFile } from "../../base/files/write-zip.js";
import { asHex, sha256Of, sha256OfFile } from "../../base/io/sha256.js";
import { getOrCreate } from "../../base/util/collections.js";
import type { FileRecord, FileRecords, Holder } from "../../packages/store/file-records.js";
import { Packs } from "../../packages/store/packs.js";
import type { Run } from "../../plan/run.js";
import { Holders } from "./holders.js";
import { keepCopies } from "./keep-copies.js";

const BYTES_HASHED_PER_MILLISECOND = 1_000_000;
const CHARACTERS_PER_UPDATE = 50_000;

export class Compression {
  readonly #records: FileRecords;
  readonly #packs: Packs;
  readonly #holders: Holders;
  readonly #scratch: Scratch;
  readonly #hashes = new Map<Buffer, string>();
  readonly #packed = new Map<FileRecord, Compressed>();
  readonly #unpacked = new Map<FileRecord, Compressed>();
  readonly #inZips?: Map<FileRecord, { holder: Holder; start: number }>;

  /** `folder` has room for unfinished files. `zipWith` finds an earlier zip by its hash, and is absent for an image. */
  constructor(
    private readonly run: Pick<Run, "store" | "inputs" | "fileRecords">,
    folder: string,
    zipWith?: (sha256: string) => string | undefined,
  ) {
    const { store, fileRecords } = run;
    this.#records = fileRecords;
    this.#packs = new Packs(store, fileRecords.project);
    this.#holders = new Holders((each) => (each.isZip ? zipWith?.(each.sha256) : this.#packs.pathOf(each)));
    this.#scratch = new Scratch(folder);
    this.#inZips = zipWith && new Map();
  }

  /** Equal for lists that give equal zips. A wheel's path in the store is its hash. */
  fingerprintOf(files: readonly PlannedFile[]): string {
    const hash = createHash("sha256");
    const entries = new Float64Array(files.length);
    let [archive, text] = ["", ""];
    files.forEach(({ path, executable, content }, index) => {
      if (content.kind === "spliced") {
        entries[index] = content.entry.headerOffset;
        if (content.entry.archive !== archive) text += `${index}\0${(archive = content.entry.archive)}\0`;
        return;
      }
      entries[index] = executable ? -2 : -1;
      const record = this.#recordOf(path, content);
      // What counts is what the zip gets, and a file may have been edited since it was hashed.
      const got = this.#packed.get(record) ?? this.#unpacked.get(record);
      text += `${path}\0${got?.sha256 ?? hashOf(record, content)}\0`;
      if (text.length < CHARACTERS_PER_UPDATE) return;
      hash.update(text);
      text = "";
    });
    return hash.update(text).update(entries).digest("hex");
  }

  async compressAll(lists: readonly (readonly PlannedFile[])[]): Promise<void> {
    const missing = new Map<FileRecord, Loose>();
    const inZips = new Map<Holder, Map<FileRecord, Loose>>();
    for (const files of lists) {
      files.forEach(({ path, content }) => {
        if (content.kind === "spliced") return;
        const record = this.#recordOf(path, content);
        if (this.#packed.has(record)) return;
        const { copy } = record;
        const isCurrent = copy?.size === sizeOf(content) && copy.sha256 === hashOf(record, content);
        if (isCurrent && copy.holder.isZip)
          return void getOrCreate(inZips, copy.holder, () => new Map()).set(record, content);
        const compressed = isCurrent && this.#holders.find(copy);
        if (compressed) this.#packed.set(record, compressed);
        else missing.set(record, content);
      });
    }
    for (const [{ size }, wanted] of inZips) {
      // All of a zip has to be hashed, which a few small files are not worth.
      const isWorthIt = millisecondsFor([...wanted.values()]) > size / BYTES_HASHED_PER_MILLISECOND;
      for (const [record, content] of wanted) {
        const compressed = isWorthIt && record.copy && this.#holders.find(record.copy);
        if (compressed) this.#unpacked.set(record, compressed);
        else missing.set(record, content);
      }
    }
    const made = await compressAll([...missing.values()], this.#scratch);
    for (const [record, content] of missing) {
      const compressed = made.get(content) as Compressed;
      this.#unpacked.set(record, compressed);
      // Another image of this run may have listed the file anew meanwhile.
      if (content.kind === "disk" && record.seal === (content.seal ?? "")) record.sha256 = compressed.sha256;
    }
  }

  /** After `compressAll`. */
  zipFilesOf(files: readonly PlannedFile[]): ZipFile[] {
    return zipFilesOf(files, (content, path) => {
      const record = this.#recordOf(path, content);
      return (this.#packed.get(record) ?? this.#unpacked.get(record)) as Compressed;
    });
  }

  /** A file that the store may not keep is taken from this zip by the next build. */
  noteZip(files: readonly PlannedFile[], { facts, starts }: SplicedZip): void {
    const sha256 = asHex(facts.codeSha256);
    const holder = { sha256, size: facts.size, isZip: true };
    let index = 0;
    files.forEach(({ path, content }) => {
      if (content.kind === "spliced") return;
      const [record, start = 0] = [this.#recordOf(path, content), starts[index++]];
      if (this.#unpacked.has(record)) this.#inZips?.set(record, { holder, start });
    });
  }

  /** When all is written. It throws if that cannot be trusted. */
  finish(): void {
    this.#holders.confirm();
    this.#packed.clear();
    keepCopies({
      inputs: this.run.inputs,
      records: this.#records,
      packs: this.#packs,
      holders: this.#holders,
      unpacked: this.#unpacked,
      inZips: this.#inZips,
    });
  }

  close(): void {
    this.#holders.close();
    this.#scratch.close();
  }

  #recordOf(path: string, content: Loose): FileRecord {
    if (content.kind === "disk") return this.#records.of(content);
    const sha256 = getOrCreate(this.#hashes, content.bytes, () => sha256Of(content.bytes));
    return this.#records.ofGenerated(path, sha256, content.isQuick);
  }
}

function hashOf(record: FileRecord, content: Loose): string {
  if (record.sha256 !== undefined) return record.sha256;
  record.isNew = true;
  return (record.sha256 = content.kind === "disk" ? sha256OfFile(content.path) : sha256Of(content.bytes));
}
