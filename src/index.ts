// The public API. Everything exported here is kept working in later releases.
export { build } from "./commands/build/build.js";
export { plan } from "./commands/build/plan.js";
export { CHECK_CODES, type CheckCode, type ErrorCode, type WarningCode } from "./base/error-codes.js";
export { WheelpackError, type Diagnostic, type Finding, type Problem, type Warning } from "./base/errors.js";
export { ARCHITECTURES, RUNTIMES, type Architecture, type Runtime } from "./base/lambda/runtimes.js";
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
} from "./base/manifest.js";
export type * from "./base/options.js";
export { affected, type Affected, type AffectedOptions } from "./commands/upkeep/affected.js";
export * from "./commands/upkeep/cache.js";
export { venv } from "./commands/venv/venv.js";
export type * from "./commands/check/types.js";
export type * from "./commands/explain/types.js";
export type * from "./commands/deploy/types.js";
export type * from "./commands/dev/types.js";
export type * from "./commands/image/types.js";
export type * from "./commands/invoke/types.js";
export type * from "./commands/setup/types.js";
export { check, deploy, dev, diff, image, init, invoke, lock, sbom, size, why } from "./commands/lazy.js";
