// https://packaging.python.org/en/latest/specifications/platform-compatibility-tags/

export type Machine = "x86_64" | "aarch64";

const OLDEST_GLIBC_MINOR: Record<Machine, number> = { x86_64: 5, aarch64: 17 };
const LEGACY_ALIASES = new Map([
  [17, "manylinux2014"],
  [12, "manylinux2010"],
  [5, "manylinux1"],
]);

function countDown(from: number, to: number): number[] {
  return Array.from({ length: from - to + 1 }, (_, index) => from - index);
}

/** The platform tags of a Linux with glibc 2.`glibcMinor`, best first. */
export function linuxPlatforms(machine: Machine, glibcMinor: number): string[] {
  const manylinux = countDown(glibcMinor, OLDEST_GLIBC_MINOR[machine]).flatMap((minor) => {
    const alias = LEGACY_ALIASES.get(minor);
    return alias ? [`manylinux_2_${minor}`, alias] : [`manylinux_2_${minor}`];
  });
  // A bare linux tag promises nothing about glibc, so any manylinux wheel is the safer choice.
  return [...manylinux, "linux"].map((prefix) => `${prefix}_${machine}`);
}

/** Every tag that CPython 3.`minor` (with the GIL) installs on `platforms`, best first. */
export function cpythonTags(minor: number, platforms: readonly string[]): string[] {
  const cpython = `cp3${minor}`;
  const generic = [`py3${minor}`, "py3", ...countDown(minor - 1, 0).map((older) => `py3${older}`)];
  const withPlatform = [
    ...[cpython, "abi3", "none"].map((abi) => `${cpython}-${abi}`),
    ...countDown(minor - 1, 2).map((older) => `cp3${older}-abi3`),
    ...generic.map((python) => `${python}-none`),
  ];
  return [
    ...withPlatform.flatMap((prefix) => platforms.map((platform) => `${prefix}-${platform}`)),
    ...[cpython, ...generic].map((python) => `${python}-none-any`),
  ];
}

/** The glibc 2.x minor version that a manylinux platform tag asks for. */
export function glibcMinorOf(platform: string): number | undefined {
  const minor = /^manylinux_2_(\d+)_/.exec(platform)?.[1];
  if (minor !== undefined) return Number(minor);
  return [...LEGACY_ALIASES].find(([, alias]) => platform.startsWith(`${alias}_`))?.[0];
}
