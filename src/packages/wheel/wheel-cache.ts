// What is worked out from a wheel's contents, kept so that a later build need not inflate it again.
import { basename } from "node:path";
import type * as v from "valibot";
import { readZipEntries } from "../../base/archive/zip-reader.js";
import { tryParse, WheelpackError } from "../../base/errors.js";
import { asWheelError, splicedFile, type PlannedFile } from "../../base/files/planned-file.js";
import { writeZip } from "../../base/files/write-zip.js";
import { asHex } from "../../base/io/sha256.js";
import { isSystemError } from "../../base/io/system-errors.js";
import type { Name } from "../../base/python/names.js";
import { getOrCreate } from "../../base/util/collections.js";
import * as notes from "../store/catalogue.js";
import type { Note } from "../store/notes.js";
import type { Store } from "../store/store.js";
import { toListing } from "./listing.js";
import { Wheel } from "./wheel.js";

type Topics = typeof notes.WHEEL_FACTS.topics;
type Topic = keyof Topics;
type Facts<Each extends Topic> = v.InferOutput<Topics[Each]>;

/** Facts about a wheel's files by path, each worked out when it is first needed. */
export interface Ledger<Fact> {
  get(path: string, learn: () => Fact): Fact;
  save(): void;
}

/** It lives in the store, or in Bazel in the outputs of actions. A write that is not possible does nothing. */
export abstract class WheelCache {
  readonly #known = new Map<string, Promise<unknown>>();

  protected abstract noteOf<Value>(
    wheel: Wheel,
    topic: string,
    schema: v.GenericSchema<unknown, Value>,
  ): Note<Value>;
  /** Both give the path of a zip. */
  protected abstract findZip(wheel: Wheel, topic: string): string | undefined;
  protected abstract keepZip(
    wheel: Wheel,
    topic: string,
    files: readonly PlannedFile[],
  ): Promise<string | undefined>;

  facts<Each extends Topic>(
    wheel: Wheel,
    topic: Each,
    learn: () => Facts<Each> | Promise<Facts<Each>>,
  ): Promise<Facts<Each>> {
    return this.#once(wheel, topic, async () => {
      const note = this.noteOf<Facts<Each>>(wheel, topic, notes.WHEEL_FACTS.topics[topic]);
      let facts = note.read();
      if (!facts) note.write((facts = await learn()));
      return facts;
    });
  }

  ledger<Each extends "starts" | "lacks">(wheel: Wheel, topic: Each): Ledger<Facts<Each>[number][1]> {
    type Entries = readonly (readonly [string, Facts<Each>[number][1]])[];
    const note = this.noteOf<Entries>(wheel, topic, notes.WHEEL_FACTS.topics[topic]);
    const known = new Map(note.read());
    let saved = known.size;
    return {
      get: (path, learn) => getOrCreate(known, path, learn),
      save() {
        if (known.size > saved) note.write([...known]);
        saved = known.size;
      },
    };
  }

  /** Files that are made from the wheel's, by path. They are compressed once, on every core, and spliced from then on. */
  files(
    wheel: Wheel,
    topic: string,
    make: () => PlannedFile[] | Promise<PlannedFile[]>,
  ): Promise<ReadonlyMap<string, PlannedFile>> {
    return this.#once(wheel, topic, async () => {
      const filesIn = (zip: string | undefined): PlannedFile[] | undefined =>
        (zip === undefined ? undefined : tryParse(readZipEntries, zip))?.map((entry) =>
          splicedFile(entry, entry.name, wheel.name),
        );
      let files = filesIn(this.findZip(wheel, topic));
      if (!files) {
        const made = (await make()).map(asQuick);
        files = filesIn(await this.keepZip(wheel, topic, made)) ?? made;
      }
      return new Map(files.map((file) => [file.path, file]));
    });
  }

  #once<T>(wheel: Wheel, topic: string, work: () => Promise<T>): Promise<T> {
    return getOrCreate(this.#known, `${topic} ${wheel.archive}`, () =>
      work().catch((error: unknown) => {
        throw asWheelError(wheel.filename, error);
      }),
    ) as Promise<T>;
  }
}

function asQuick(file: PlannedFile): PlannedFile {
  return file.content.kind === "generated" ? { ...file, content: { ...file.content, isQuick: true } } : file;
}

/** A wheel's name in the store is its hash. */
export class StoreWheelCache extends WheelCache {
  constructor(private readonly store: Store) {
    super();
  }

  protected noteOf<Value>(
    { archive }: Wheel,
    topic: string,
    schema: v.GenericSchema<unknown, Value>,
  ): Note<Value> {
    return this.store.note({ key: notes.WHEEL_FACTS.key, schema }, basename(archive), topic);
  }

  protected findZip({ archive }: Wheel, topic: string): string | undefined {
    return this.store.find(this.store.note(notes.WHEEL_ZIP, basename(archive), topic).read());
  }

  protected async keepZip(
    { archive }: Wheel,
    topic: string,
    files: readonly PlannedFile[],
  ): Promise<string | undefined> {
    try {
      const { sha256 } = await this.store.addWritten(async (sink) => ({
        sha256: asHex((await writeZip(files, sink)).codeSha256),
      }));
      this.store.note(notes.WHEEL_ZIP, basename(archive), topic).write(sha256);
      return this.store.pathOf(sha256);
    } catch (error) {
      if (isSystemError(error)) return undefined;
      throw error;
    }
  }
}

/** Its directory is read the first time only. */
export function openStoredWheel(store: Store, name: Name, filename: string, archive: string): Wheel {
  const note = store.note(notes.WHEEL_LISTING, basename(archive), name);
  const listing = note.read();
  const wheel = new Wheel(name, filename, archive, listing);
  try {
    const learnt = !listing && toListing(wheel.distInfo, wheel.files);
    if (learnt) note.write(learnt);
  } catch (error) {
    // It may be opened for its metadata alone, and not be shipped.
    if (!(error instanceof WheelpackError)) throw error;
  }
  return wheel;
}
