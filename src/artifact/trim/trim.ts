// The steps that make an artifact smaller or quicker to start.
import type { Position, Warn } from "../../base/errors.js";
import { sortedByPath, type PlannedFile } from "../../base/files/planned-file.js";
import type { Handler } from "../../base/lambda/handler.js";
import { allEnded } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { selects, type Pattern } from "../../project/config/patterns.js";
import { bytecodeFor, type LooseBytecode } from "../bytecode/bytecode.js";
import type { Compiler } from "../bytecode/compiler.js";
import type { BaseSystem } from "../check/subject.js";
import { unloadableLibraries, type Shipment } from "./libraries.js";
import { withGcPaused } from "./pause-gc.js";
import { withLighterData } from "./sdk-data.js";
import { checkServiceNames, otherServicesFiles } from "./services.js";
import { unloadedFiles } from "./slim.js";
import { strippedFilesAmong, withStripped } from "./strip.js";

export interface Trimming {
  readonly name: string;
  readonly handler?: Handler;
  /** For the steps that have no key of their own. The front end has already turned on those that have. */
  readonly optimize: boolean;
  readonly slim: boolean;
  readonly awsServices?: readonly string[];
  readonly strip: boolean;
  readonly keep: readonly Pattern[];
  readonly exclude: readonly Pattern[];
  /** Set for `bytecode`. */
  readonly compiler?: Compiler;
  readonly sourceless: boolean;
  readonly pauseGc: boolean;
  readonly isLayer: boolean;
  readonly layers: readonly Shipment[];
  /** For an image, which holds its layers' files itself. */
  readonly base?: BaseSystem;
  /** Where the user wrote a key. */
  readonly placeOf: (key: "aws-services" | "exclude" | "layers") => Position;
}

export interface TrimmingTools {
  readonly cache: WheelCache;
  readonly looseBytecode: LooseBytecode;
  readonly warn: Warn;
  readonly note: (text: string) => void;
}

/** Those of `files` that `keep` does not bring back. */
export function unkept(files: readonly PlannedFile[], keep: readonly Pattern[]): Set<PlannedFile> {
  return new Set(keep.length > 0 ? files.filter(({ path }) => !selects(keep, path)) : files);
}

/** Both `files` and the result are sorted. */
export async function trim(
  files: readonly PlannedFile[],
  wheels: readonly Wheel[],
  trimming: Trimming,
  tools: TrimmingTools,
): Promise<readonly PlannedFile[]> {
  const { awsServices, strip, keep, placeOf } = trimming;
  if (awsServices) checkServiceNames(files, awsServices, () => placeOf("aws-services"));
  if (!strip) return withOtherSteps(files, wheels, trimming, tools);
  // Libraries take longest to compress, so other threads start on them while this one reads the code.
  const [stripped, trimmed] = await allEnded([
    strippedFilesAmong(wheels, tools.cache),
    withOtherSteps(files, wheels, trimming, tools),
  ]);
  return withStripped(trimmed, stripped, keep);
}

async function withOtherSteps(
  files: readonly PlannedFile[],
  wheels: readonly Wheel[],
  trimming: Trimming,
  { cache, looseBytecode, warn }: TrimmingTools,
): Promise<readonly PlannedFile[]> {
  const { name, handler, slim, awsServices, keep, exclude, compiler, pauseGc, placeOf } = trimming;
  const unloaded = slim ? await unloadedFiles(files, wheels, handler, cache) : [];
  const dropped = unkept(unloaded.concat(awsServices ? otherServicesFiles(files, awsServices) : []), keep);
  if (dropped.size > 0) files = files.filter((file) => !dropped.has(file));
  if (pauseGc && handler) files = withGcPaused(files, { ...trimming, handler }, warn);
  if (!compiler) return lightened(files, wheels, trimming, cache);

  // Neither touches the other's files, so Python compiles while this thread works on the rest.
  const [compiled, light] = await allEnded([
    bytecodeFor(files, wheels, looseBytecode, { ...trimming, compiler, cache }),
    lightened(files, wheels, trimming, cache),
  ]);
  const added = withoutExcluded(compiled, exclude);
  if (added.length === 0 && compiled.length > 0) {
    warn({
      code: "NO_BYTECODE",
      message: `\`exclude\` leaves out all the bytecode of ${name}`,
      hint: "remove its pattern for .pyc files or __pycache__; those among your sources are ignored without it",
      ...placeOf("exclude"),
    });
  }
  const replaced = new Set(added.map(({ source }) => source));
  files = trimming.sourceless ? light.filter((file) => !replaced.has(file)) : light;
  // The sort is stable, so a new file comes before any that a wheel has at its path.
  return sortedByPath(added.concat(files)).filter((file, index, all) => file.path !== all[index - 1]?.path);
}

/** The steps of `optimize` that have no key. */
async function lightened(
  files: readonly PlannedFile[],
  wheels: readonly Wheel[],
  { optimize, layers, awsServices, keep, isLayer }: Trimming,
  cache: WheelCache,
): Promise<readonly PlannedFile[]> {
  if (!optimize) return files;
  // A layer does not see the functions that use it, which may load any of its libraries.
  const unloadable = new Set(
    isLayer ? [] : await unloadableLibraries({ files, wheels }, layers, keep, cache),
  );
  if (unloadable.size > 0) files = files.filter((file) => !unloadable.has(file));
  return withLighterData({ files, wheels }, { isCut: !!awsServices, keep }, cache);
}

export function withoutExcluded(files: PlannedFile[], exclude: readonly Pattern[]): PlannedFile[] {
  return exclude.length > 0 ? files.filter(({ path }) => !selects(exclude, path)) : files;
}
