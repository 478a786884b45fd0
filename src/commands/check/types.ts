// The options and the result of `check`. The result is also the command's JSON.
import type { Finding } from "../../base/errors.js";
import type { Architecture, Runtime } from "../../base/lambda/runtimes.js";
import type { CommonOptions } from "../../base/options.js";

export interface CheckOptions extends CommonOptions {
  /** Zips to check, in place of the configured functions. `handler`, `runtime` and `architecture` then describe them. */
  readonly zips?: readonly string[];
  /** The zips of their layers, in order (`--layer`). */
  readonly layers?: readonly string[];
}

export interface CheckReport {
  readonly version: 1;
  /** Whether no finding is an error. */
  readonly ok: boolean;
  readonly artifacts: readonly CheckedArtifact[];
}

export interface CheckedArtifact {
  /** For a zip, its path as it was given. */
  readonly name: string;
  readonly kind: "function" | "layer";
  readonly runtime: Runtime;
  readonly architecture: Architecture;
  /** Null for a layer, and for a zip whose handler is not known. */
  readonly handler: string | null;
  readonly findings: readonly Finding[];
}
