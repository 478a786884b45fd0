// Whether a target can load a native file.
import { isNative, readElf } from "../archive/elf.js";
import { glibcMinorOfRuntime, pythonMinorOf } from "../lambda/runtimes.js";
import { machineOf, type Target } from "../lambda/target.js";

/** By the runtime's glibc: the newest versions of libstdc++ that are known to be there, those of GCC 7 and GCC 11. */
const CPP_LIBRARY: Partial<Record<number, Record<string, number>>> = {
  26: { "GLIBCXX_3.4.": 24, "CXXABI_1.3.": 11 },
  34: { "GLIBCXX_3.4.": 29, "CXXABI_1.3.": 13 },
};

/** Worded to follow "which". */
export function nativeFault(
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
  for (const [prefix, present] of Object.entries(CPP_LIBRARY[glibc] ?? {})) {
    if (highest(prefix) > present)
      return `needs ${prefix}${highest(prefix)}, and ${runtime} has ${prefix}${present}`;
  }
  return undefined;
}
