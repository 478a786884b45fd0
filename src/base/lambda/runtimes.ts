// https://docs.aws.amazon.com/lambda/latest/dg/lambda-runtimes.html

export const RUNTIMES = [
  "python3.9",
  "python3.10",
  "python3.11",
  "python3.12",
  "python3.13",
  "python3.14",
  "python3.15",
] as const;
export type Runtime = (typeof RUNTIMES)[number];

export const ARCHITECTURES = ["x86_64", "arm64"] as const;
export type Architecture = (typeof ARCHITECTURES)[number];

export const DEFAULT_ARCHITECTURE: Architecture = "x86_64";

/** With no runtime set, the first of these that the lock allows. Changing the order changes users' zips. */
export const DEFAULT_RUNTIME_ORDER: readonly [Runtime, ...Runtime[]] = [
  "python3.12",
  "python3.13",
  "python3.14",
  "python3.15",
  "python3.11",
  "python3.10",
  "python3.9",
];

/** Such as 3.12. */
export function pythonVersionOf(runtime: Runtime): string {
  return runtime.slice("python".length);
}

/** For a hint. */
export function installCommandOf(runtime: Runtime): string {
  return `\`uv python install ${pythonVersionOf(runtime)}\``;
}

export function pythonMinorOf(runtime: Runtime): number {
  return Number(runtime.slice("python3.".length));
}

/** Amazon Linux 2 (glibc 2.26) up to Python 3.11, then Amazon Linux 2023 (glibc 2.34). */
export function glibcMinorOfRuntime(runtime: Runtime): number {
  return pythonMinorOf(runtime) <= 11 ? 26 : 34;
}

/** The day from which AWS no longer patches each runtime. */
export const DEPRECATION_DAYS: Readonly<Record<Runtime, string>> = {
  "python3.9": "2025-12-15",
  "python3.10": "2026-10-31",
  "python3.11": "2027-06-30",
  "python3.12": "2028-10-31",
  "python3.13": "2029-06-30",
  "python3.14": "2029-06-30",
  "python3.15": "2029-06-30",
};

/** Lambda puts this folder of a layer on Python's path. */
export const LAYER_PREFIX = "python/";
/** Where Lambda unpacks layers. */
export const OPT_PREFIX = "/opt/";
