// `strip`: wheels' shared libraries without their debug data and symbol tables.
import { deflateRawSync } from "node:zlib";
import { stripElf } from "../../base/archive/elf-strip.js";
import { isLibraryName } from "../../base/archive/elf.js";
import { archiveOf, fileAt, sizeOf, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { memoize } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { selects, type Pattern } from "../../project/config/patterns.js";

function* strippedIn({ files }: Wheel): Generator<[PlannedFile, Buffer]> {
  const libraries = files.filter(({ path }) => isLibraryName(path) && !checksItself(path, files));
  for (const [file, bytes] of withBytes(libraries)) {
    const stripped = stripElf(bytes);
    if (stripped) yield [file, stripped];
  }
}

/** A FIPS module compares its whole file with a checksum: OpenSSL's, NSS's, and those of Red Hat's libraries. */
function checksItself(path: string, files: readonly PlannedFile[]): boolean {
  const sums = [path.replace(/[^/]*$/, ".$&.hmac"), `${path}.hmac`, path.replace(/\.so[^/]*$/, ".chk")];
  return path.endsWith("/fips.so") || sums.some((each) => fileAt(files, each));
}

function hasLibraries({ files }: Wheel): boolean {
  return files.some(({ path }) => isLibraryName(path));
}

export async function strippedFilesOf(
  wheel: Wheel,
  cache: WheelCache,
): Promise<ReadonlyMap<string, PlannedFile>> {
  if (!hasLibraries(wheel)) return new Map();
  return cache.files(wheel, "stripped", () =>
    Array.from(strippedIn(wheel), ([file, bytes]) => ({ ...file, content: { kind: "generated", bytes } })),
  );
}

/** By the wheel's archive, and then by path. */
type Stripped = ReadonlyMap<string | undefined, ReadonlyMap<string, PlannedFile>>;

/** One wheel's libraries are in memory at a time. The largest is first, since it cannot be shared among cores. */
export async function strippedFilesAmong(wheels: readonly Wheel[], cache: WheelCache): Promise<Stripped> {
  const largestIn = memoize(({ files }: Wheel) =>
    files.reduce((most, { content }) => Math.max(most, sizeOf(content)), 0),
  );
  const stripped = new Map<string, ReadonlyMap<string, PlannedFile>>();
  for (const wheel of wheels.toSorted((a, b) => largestIn(b) - largestIn(a)))
    stripped.set(wheel.archive, await strippedFilesOf(wheel, cache));
  return stripped;
}

export function withStripped(
  files: readonly PlannedFile[],
  byArchive: Stripped,
  keep: readonly Pattern[],
): PlannedFile[] {
  return files.map((file) => {
    const stripped = byArchive.get(archiveOf(file))?.get(file.path);
    return stripped && !selects(keep, file.path) ? stripped : file;
  });
}

export interface StripSaving {
  readonly path: string;
  readonly unzippedSize: number;
  /** An estimate by Node's zlib, which is several times quicker than the compressor of a build. */
  readonly size: number;
}

export async function stripSavingsOf(wheel: Wheel, cache: WheelCache): Promise<readonly StripSaving[]> {
  if (!hasLibraries(wheel)) return [];
  return cache.facts(wheel, "stripSavings", () =>
    Array.from(strippedIn(wheel), ([{ path, content }, bytes]) => ({
      path,
      unzippedSize: sizeOf(content) - bytes.length,
      size: content.kind === "spliced" ? content.entry.compressedSize - deflateRawSync(bytes).length : 0,
    })),
  );
}
