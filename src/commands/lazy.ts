// The public functions that load their code when called, so that a build does not pay for it.
import type { CheckOptions, CheckReport } from "./check/types.js";
import type { DeployOptions, DeployReport } from "./deploy/types.js";
import type { DevOptions, DevServer } from "./dev/types.js";
import type {
  DiffOptions,
  DiffReport,
  Sbom,
  SbomOptions,
  SizeOptions,
  SizeReport,
  WhyOptions,
  WhyReport,
} from "./explain/types.js";
import type { BuiltImage, ImageOptions } from "./image/types.js";
import type { Invocation, InvokeOptions } from "./invoke/types.js";
import type { InitOptions, InitReport, LockOptions, LockReport } from "./setup/types.js";

/** Builds, and sends AWS what changed. The failure of a function or a layer is returned, not thrown. */
export async function deploy(options: DeployOptions = {}): Promise<DeployReport> {
  return (await import("./deploy/deploy.js")).deploy(options);
}

/** Makes a build's checks alone, on functions and layers or on zips from any tool. What they find is returned, not thrown. */
export async function check(options: CheckOptions = {}): Promise<CheckReport> {
  return (await import("./check/check.js")).check(options);
}

/** Says why a function or layer has a package, and in which zip. */
export async function why(options: WhyOptions): Promise<WhyReport> {
  return (await import("./explain/why.js")).why(options);
}

/** Says what takes the space in a function or layer. It writes no zip. */
export async function size(options: SizeOptions = {}): Promise<SizeReport> {
  return (await import("./explain/size.js")).size(options);
}

/** Compares the packages and files of any two zips. */
export async function diff(options: DiffOptions): Promise<DiffReport> {
  return (await import("./explain/diff.js")).diff(options);
}

/** Lists the packages of a function and its layers, or of a layer, as CycloneDX. */
export async function sbom(options: SbomOptions = {}): Promise<Sbom> {
  return (await import("./explain/sbom.js")).sbom(options);
}

/** Builds a function's container image on a base, with no Docker, and writes or pushes it. */
export async function image(options: ImageOptions = {}): Promise<BuiltImage> {
  return (await import("./image/image.js")).image(options);
}

/** Runs a function's zip and layers once, under AWS's runtime client. A handler's error is returned, not thrown. */
export async function invoke(options: InvokeOptions = {}): Promise<Invocation> {
  return (await import("./invoke/invoke.js")).invoke(options);
}

/** Serves the functions on loopback until it is closed, and restarts each when one of its own inputs is saved. */
export async function dev(options: DevOptions = {}): Promise<DevServer> {
  return (await import("./dev/dev.js")).dev(options);
}

/** Finds the lock and the handlers, and writes a configuration. It never replaces one. */
export async function init(options: InitOptions = {}): Promise<InitReport> {
  return (await import("./setup/init.js")).init(options);
}

/** Brings each lock up to date with the tool that it is from, whose output goes to stderr. */
export async function lock(options: LockOptions = {}): Promise<LockReport> {
  return (await import("./setup/lock.js")).lock(options);
}
