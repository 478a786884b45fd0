// The public API. Everything exported here is kept working in later releases.
export { build } from "./build/build.js";
export { plan } from "./build/plan.js";
export {
  CHECK_CODES,
  WheelpackError,
  type CheckCode,
  type Diagnostic,
  type ErrorCode,
  type Finding,
  type Problem,
  type Warning,
  type WarningCode,
} from "./errors.js";
export { ARCHITECTURES, RUNTIMES, type Architecture, type Runtime } from "./lambda/runtimes.js";
export type {
  BuiltFunction,
  BuiltLayer,
  Environment,
  FileReport,
  FunctionReport,
  LayerReport,
  Manifest,
  PackageReport,
  Plan,
  PlannedFunction,
  PlannedLayer,
} from "./manifest.js";
export type {
  BuildOptions,
  CommonOptions,
  DownloadProgress,
  ImageProcess,
  PlanOptions,
  VenvOptions,
} from "./options.js";
export { affected, type Affected, type AffectedOptions } from "./upkeep/affected.js";
export {
  cacheDir,
  pruneCache,
  verifyCache,
  type CacheOptions,
  type PruneCacheOptions,
  type PrunedCache,
  type VerifiedCache,
} from "./upkeep/cache.js";
export { venv } from "./venv/venv.js";
export { check, diff, sbom, size, why } from "./explain/api.js";
export type * from "./explain/types.js";
export { deploy } from "./deploy/api.js";
export type * from "./deploy/types.js";
export { image } from "./image/api.js";
export type * from "./image/types.js";
export { invoke } from "./invoke/api.js";
export type * from "./invoke/types.js";
export { init, lock } from "./setup/api.js";
export type * from "./setup/types.js";
