// A wheel that a backend has just written: whether a target can load it, and its bytes in a fixed form.
import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isNative, readElf } from "../archive/elf.js";
import { readZipEntry } from "../archive/entry-reader.js";
import { readZipEntries } from "../archive/zip-reader.js";
import type { PlannedFile } from "../install/planned-file.js";
import { Wheel } from "../install/wheel.js";
import { writeZipAt } from "../install/zip.js";
import { glibcMinorOfRuntime, pythonMinorOf } from "../lambda/runtimes.js";
import { describeTarget, machineOf, type Target } from "../lambda/target.js";
import { describePackage, type Release } from "../lock/graph.js";
import { bestWheel, parseWheelName } from "../python/distribution-file.js";
import { compareVersionTexts } from "../python/version.js";
import { FLAT_SCHEME } from "../python/wheel-layout.js";
import { compareText } from "../util/collections.js";
import { Unbuildable } from "./unbuildable.js";

/** The newest libstdc++ 3.4.x that is known to be there, by the runtime's glibc. */
const GLIBCXX_PATCH: Partial<Record<number, number>> = { 26: 24, 34: 29 };

/** Names and sizes of a source's files before it is built, to tell them from what the build makes. */
export function inventoryOf(folder: string): Set<string> {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return new Set(
    paths.map(
      (path) => `${basename(path)} ${statSync(join(folder, path), { throwIfNoEntry: false })?.size ?? ""}`,
    ),
  );
}

export class BuiltWheel {
  readonly filename: string;
  /** It serves every target. */
  readonly pure: boolean;
  readonly #forAnyPlatform: boolean;
  readonly #files: (PlannedFile & { content: { bytes: Buffer } })[];
  readonly #native: { path: string; bytes: Buffer }[];

  constructor(
    path: string,
    release: Pick<Release, "name" | "version" | "source">,
    inventory: ReadonlySet<string>,
  ) {
    this.filename = basename(path);
    const name = parseWheelName(this.filename);
    const { version = "", source } = release;
    // A repository's version may be made from its tags, and then differs with what was fetched.
    const isOtherVersion =
      source.kind === "index" &&
      compareVersionTexts(name?.version.replace(/\+.*/, "") ?? "", version.replace(/\+.*/, "")) !== 0;
    if (name?.name !== release.name || isOtherVersion)
      throw new Unbuildable(
        "BUILD_FAILED",
        `builds ${this.filename}, which is not ${describePackage(release)}`,
      );
    // This finds the faults that any wheel may have, before it is stored.
    new Wheel(release.name, this.filename, path).installInto(FLAT_SCHEME);

    this.#files = readZipEntries(path)
      .map((entry) => ({
        path: entry.name,
        executable: entry.executable,
        content: { kind: "generated", bytes: readZipEntry(entry) } as const,
      }))
      .sort((a, b) => compareText(a.path, b.path));
    this.#forAnyPlatform = name.platforms.includes("any");
    this.#native = this.#files
      .map(({ path, content: { bytes } }) => ({ path, bytes }))
      .filter(({ path, bytes }) => {
        // Some projects carry programs for many systems as data, and choose when they run.
        const isData =
          inventory.has(`${basename(path)} ${bytes.length}`) &&
          (this.#forAnyPlatform || (!path.endsWith(".so") && !readElf(bytes)));
        return !isData && (isNative(bytes) || /\.(?:so|pyd)$/.test(path));
      });
    this.pure = this.#native.length === 0 && this.#forAnyPlatform && name.pythons.includes("py3");
  }

  /** Why the target could not load it, worded to follow the name of its source. */
  faultFor(target: Target): string | undefined {
    // Such as what is left when an optional extension does not compile.
    if (this.#native.length === 0) return undefined;
    if (target.environment.sys_platform === "linux") {
      for (const { path, bytes } of this.#native) {
        const fault = faultOfFile(path, bytes, target);
        if (fault) return `builds ${path}, which ${fault}`;
      }
    }
    const fits = bestWheel([{ filename: this.filename }], target.tags);
    return fits ? undefined : `builds ${this.filename}, which is not for ${describeTarget(target)}`;
  }

  /** Compressed again, since Python's zlib differs between machines. */
  write(path: string): Promise<void> {
    return writeZipAt(path, this.#files);
  }
}

function faultOfFile(
  path: string,
  bytes: Buffer,
  { runtime, architecture, system }: Target,
): string | undefined {
  const elf = readElf(bytes);
  const machine = machineOf(architecture);
  if (!elf) return isNative(bytes) ? "is not for Linux" : undefined;
  if (elf.machine !== machine) return `is for ${elf.machine ?? "another CPU"}`;
  const [suffix, abi] = /\.(cpython-[^/]*)\.so$/.exec(path) ?? [];
  const wanted = `cpython-3${pythonMinorOf(runtime)}-${machine}-linux-gnu`;
  if (system !== undefined)
    return suffix && !abi?.startsWith(wanted.replace(/gnu$/, "")) ? `${runtime} does not import` : undefined;
  if (suffix && abi !== wanted) return `${runtime} on ${architecture} does not import`;
  if (elf.libraries.some((name) => /^libc\.(?:musl|so$)/.test(name)))
    return "needs musl, and Lambda has glibc";

  const glibc = glibcMinorOfRuntime(runtime);
  const highest = (prefix: string): number =>
    Math.max(
      ...elf.versions.map((name) => (name.startsWith(prefix) ? parseInt(name.slice(prefix.length), 10) : 0)),
    );
  // glibc 2.36 brought packed relocations. Later features of the loader are named alike.
  const needed = Math.max(
    highest("GLIBC_2."),
    elf.versions.some((name) => name.startsWith("GLIBC_ABI_")) ? 36 : 0,
  );
  if (needed > glibc) return `needs glibc 2.${needed}, and ${runtime} has 2.${glibc}`;
  const [neededCpp, presentCpp = 0] = [highest("GLIBCXX_3.4."), GLIBCXX_PATCH[glibc]];
  return neededCpp > presentCpp
    ? `needs GLIBCXX_3.4.${neededCpp}, and ${runtime} has 3.4.${presentCpp}`
    : undefined;
}
