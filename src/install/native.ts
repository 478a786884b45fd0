// Whether a target can load a native file.
import { isNative, readElf, type Elf } from "../archive/elf.js";
import { glibcMinorOfRuntime, pythonMinorOf } from "../lambda/runtimes.js";
import { cppLibraryOf } from "../lambda/system-libraries.js";
import { machineOf, type Target } from "../lambda/target.js";

/** Each fault is worded to follow "which". */
export function nativeFault(path: string, bytes: Buffer, target: Target): string | undefined {
  const elf = readElf(bytes);
  if (!elf) return isNative(bytes) ? NOT_FOR_LINUX : undefined;
  const fault = platformFault(path, elf, target);
  return target.system === undefined ? (fault ?? versionFault(elf, target)?.text) : fault;
}

export const NOT_FOR_LINUX = "is not for Linux";

export function platformFault(
  path: string,
  elf: Elf,
  { runtime, architecture, system }: Pick<Target, "runtime" | "architecture" | "system">,
): string | undefined {
  const machine = machineOf(architecture);
  if (elf.machine !== machine) return `is for ${elf.machine ?? "another CPU"}`;
  const [suffix, abi] = /\.((?:cpython|pypy|graalpy)[^/.]*)\.so$/.exec(path) ?? [];
  const wanted = `cpython-3${pythonMinorOf(runtime)}-${machine}-linux-gnu`;
  if (system !== undefined)
    return suffix && !abi?.startsWith(wanted.replace(/gnu$/, "")) ? `${runtime} does not import` : undefined;
  if (suffix && abi !== wanted) return `${runtime} on ${architecture} does not import`;
  return elf.needs.some(([name]) => /^libc\.(?:musl|so$)/.test(name))
    ? "needs musl, and Lambda has glibc"
    : undefined;
}

export interface VersionFault {
  readonly text: string;
  /** False where the runtime may have moved past the newest version that it is known to have. */
  readonly isCertain: boolean;
}

export function versionFault(
  { needs }: Pick<Elf, "needs">,
  { runtime }: Pick<Target, "runtime">,
): VersionFault | undefined {
  // A library that a wheel bundles has a hash in its name, and brings its own versions.
  const versions = needs.flatMap(([library, each]) => (/-[0-9a-f]{8}\b/.test(library) ? [] : each));
  const highest = (prefix: string): number =>
    Math.max(
      0,
      ...versions.map((name) => (name.startsWith(prefix) ? parseInt(name.slice(prefix.length), 10) : 0)),
    );
  const glibc = glibcMinorOfRuntime(runtime);
  // glibc 2.36 brought packed relocations. Later features of the loader are named alike.
  const needed = Math.max(
    highest("GLIBC_2."),
    versions.some((name) => name.startsWith("GLIBC_ABI_")) ? 36 : 0,
  );
  if (needed > glibc)
    return { text: `needs glibc 2.${needed}, and ${runtime} has 2.${glibc}`, isCertain: true };
  const { newest, isFinal } = cppLibraryOf(runtime);
  for (const [prefix, present] of Object.entries(newest)) {
    if (highest(prefix) <= present) continue;
    const has = isFinal ? "has" : "is only known to have";
    return {
      text: `needs ${prefix}${highest(prefix)}, and ${runtime} ${has} ${prefix}${present}`,
      isCertain: isFinal,
    };
  }
  return undefined;
}
