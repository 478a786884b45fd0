// The options and results of `why`, `size`, `diff` and `sbom`. Each result is also its command's JSON.
import type { OptionalPart } from "../../artifact/trim/optional-part.js";
import type { PackageReport } from "../../base/manifest.js";
import type { CommonOptions } from "../../base/options.js";
import type { InvokeOptions, StartProfile } from "../invoke/types.js";

export interface ArtifactOptions extends Omit<CommonOptions, "names"> {
  /** A function, or else a layer. Default: the only function. With `handler`, that is named `function`. */
  readonly name?: string;
}

export interface WhyOptions extends ArtifactOptions {
  /** In any spelling. */
  readonly package: string;
}

export interface WhyReport {
  readonly version: 1;
  readonly name: string;
  readonly package: PackageReport;
  /** Whether the package is in the zip of `name` itself. */
  readonly inOwnZip: boolean;
  /** The function's layers that hold it. */
  readonly layers: readonly string[];
  /** One shortest chain through each direct dependent. The function's come first, shortest first. */
  readonly chains: readonly WhyChain[];
}

export interface WhyChain {
  /** The layer that asks for the first package, or null if `name` itself does. */
  readonly layer: string | null;
  /** `pinned`: the lock lists it, and nothing says what for. */
  readonly reason: "declared" | "imported" | "pinned";
  readonly importedAt: { readonly path: string; readonly line: number } | null;
  /** Each needs the next. The last is the package in question. */
  readonly packages: readonly WhyStep[];
}

export interface WhyStep {
  readonly name: string;
  readonly version: string | null;
  /** Set when only an extra of this package needs the next. */
  readonly extra: string | null;
}

export interface SizeOptions extends ArtifactOptions, Pick<InvokeOptions, "env" | "sysroot"> {
  /** Also write a treemap page to this file (`--html`). */
  readonly html?: string;
  /** Also import the handler on this machine, with `env` and `sysroot`, and time each import. It is not called. */
  readonly profileStart?: boolean;
}

export interface Sizes {
  /** Bytes in the zip, headers included. */
  readonly size: number;
  readonly unzippedSize: number;
  readonly fileCount: number;
}

export interface PartSize extends Sizes {
  /** Null for first-party code. */
  readonly package: string | null;
  readonly version: string | null;
}

export interface ZipSize extends Sizes {
  readonly name: string;
  /** Largest first, by unzipped size. */
  readonly parts: readonly PartSize[];
}

export interface SizeReport extends ZipSize {
  readonly version: 1;
  readonly layers: readonly ZipSize[];
  /** With the layers. */
  readonly total: Sizes;
  /** Only with `profileStart`. */
  readonly start?: StartProfile;
  /** The most that Lambda allows for `total.unzippedSize`. */
  readonly unzippedLimit: number;
  /** What each key would take off `total`, were it set for the function and its layers. Those that are set are left out. */
  readonly savings: readonly Saving[];
  /** The switches that are off, and have packages to work on. It takes a compiler to measure them. */
  readonly switches: readonly ("optimize" | "sourceless")[];
  /** The largest first. */
  readonly optionalParts: readonly OptionalPart[];
}

export type { OptionalPart };

export interface Saving {
  readonly key: "slim" | "aws-services" | "strip";
  readonly unzippedSize: number;
  /** For `strip`, an estimate. */
  readonly size: number;
  /** For `aws-services`: those that the code names, which the figures assume. */
  readonly services?: readonly string[];
}

export interface DiffOptions extends Pick<CommonOptions, "cwd"> {
  /** The two zips' paths. */
  readonly before: string;
  readonly after: string;
}

export interface DiffReport {
  readonly version: 1;
  readonly before: Sizes;
  readonly after: Sizes;
  readonly packages: Changes<PackageChange>;
  readonly files: Changes<FileChange>;
}

export interface Changes<Change> {
  readonly added: readonly Change[];
  readonly removed: readonly Change[];
  readonly changed: readonly Change[];
}

export interface PackageChange {
  readonly name: string;
  /** Its version in each zip, or null where it is absent. */
  readonly before: string | null;
  readonly after: string | null;
}

export interface FileChange {
  readonly path: string;
  /** Null when no package's RECORD lists the file. */
  readonly package: string | null;
  readonly before: FileState | null;
  readonly after: FileState | null;
}

export interface FileState {
  readonly unzippedSize: number;
  readonly crc32: number;
  readonly executable: boolean;
}

export type SbomOptions = ArtifactOptions;

/** The part of CycloneDX 1.6 that Wheelpack writes. */
export interface Sbom {
  readonly bomFormat: "CycloneDX";
  readonly specVersion: "1.6";
  readonly serialNumber: string;
  readonly version: 1;
  readonly metadata: { readonly component: SbomComponent };
  readonly components: readonly SbomComponent[];
  readonly dependencies: readonly { readonly ref: string; readonly dependsOn: readonly string[] }[];
}

export interface SbomComponent {
  readonly type: "application" | "library";
  readonly "bom-ref": string;
  readonly name: string;
  readonly version?: string;
  readonly purl?: string;
  readonly hashes?: readonly { readonly alg: string; readonly content: string }[];
  readonly licenses?: readonly SbomLicense[];
  readonly properties: readonly { readonly name: string; readonly value: string }[];
}

export type SbomLicense =
  | { readonly expression: string }
  | { readonly license: { readonly name: string; readonly text?: { readonly content: string } } };
