// The store keeps the compressed first-party and generated files of an output folder's zips, so that a build
// compresses only those that were edited.
import * as v from "valibot";
import type { Digested } from "../install/zip.js";
import { ENGINE_ID } from "../store/engine-id.js";
import type { Store } from "../store/store.js";

type Row = readonly [origin: string, facts: Omit<Digested, "data">, base64: string];

/** The note is read and written whole. At this length that takes as long as compressing 1 MB. */
const LONGEST_NOTE = 20_000_000;
/** Besides its two texts. */
const ROW_LENGTH = 150;

export class CompressedNote {
  readonly #key: unknown[];
  /** By where each file came from, so that an edit replaces its row. */
  #knownRows?: Map<string, Row>;
  #isChanged = false;

  constructor(
    private readonly store: Store,
    outFolder: string,
  ) {
    this.#key = ["compressed", ENGINE_ID, outFolder];
  }

  get #rows(): Map<string, Row> {
    return (this.#knownRows ??= new Map(
      this.store.readNote(this.#key, v.custom<Row[]>(Boolean))?.map((row) => [row[0], row]),
    ));
  }

  /** `hashOf` is called only where the size is right. */
  find(origin: string, size: number, hashOf: () => string): Digested | undefined {
    const row = this.#rows.get(origin);
    if (row?.[1].size !== size || row[1].sha256 !== hashOf()) return undefined;
    this.#putLast(row);
    return { ...row[1], data: Buffer.from(row[2], "base64") };
  }

  add(origin: string, { data, ...facts }: Digested): void {
    if (data.length > LONGEST_NOTE / 2) return;
    this.#putLast([origin, facts, Buffer.from(data.buffer, data.byteOffset, data.length).toString("base64")]);
    this.#isChanged = true;
  }

  /** What has not been used for longest is the first to go. */
  save(): void {
    if (!this.#isChanged) return;
    let length = 0;
    const kept = [...this.#rows.values()]
      .reverse()
      .filter(([origin, , base64]) => (length += origin.length + base64.length + ROW_LENGTH) <= LONGEST_NOTE);
    this.store.offerNote(this.#key, kept.reverse());
  }

  #putLast(row: Row): void {
    this.#rows.delete(row[0]);
    this.#rows.set(row[0], row);
  }
}
