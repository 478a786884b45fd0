// The actions that write files: a zip, an installed tree, and one wheel's folder.
import { parsePattern, selects } from "../config/patterns.js";
import { WheelpackError } from "../errors.js";
import { mergeFiles } from "../install/merge.js";
import type { PlannedFile } from "../install/planned-file.js";
import { scriptsOf } from "../install/scripts.js";
import { writeTree } from "../install/tree.js";
import { writeZipAt } from "../install/zip.js";
import { parseHandler, type Handler } from "../lambda/handler.js";
import { DEFAULT_RUNTIME_ORDER, type Architecture, type Runtime } from "../lambda/runtimes.js";
import { hasHandler } from "../plan/handler-check.js";
import { checkLayers, inLayerFolder, shareWithLayers, type Holder } from "../plan/layers.js";
import { mistypedProvided } from "../plan/lock-warnings.js";
import { joinPackages } from "../plan/planner.js";
import { parseWheelName } from "../python/distribution-file.js";
import { normalizeName, type Name } from "../python/names.js";
import { FLAT_SCHEME } from "../python/wheel-layout.js";
import { didYouMean } from "../util/wording.js";
import { parseAttribute, warn } from "./entry.js";
import { targetAt } from "./environments.js";
import { readInputs } from "./inputs.js";
import {
  checkInstalled,
  entryPointsOf,
  findInstalled,
  installedFiles,
  installedNeeds,
  withoutProvided,
  withoutRepeats,
} from "./installed.js";
import { readLayer, writeLayerIndex, type LayerFiles } from "./layer-index.js";
import { firstPartyFiles, rootsFor, type Filters } from "./layout.js";
import { pruneContents, type Contents } from "./pruned.js";
import { needsAmong, openWheel, openWheels, type Closure, type LockedWheel } from "./wheels.js";

/** What bazel/private/contents.bzl gathers. The files follow, one on each line. */
interface ContentsRequest {
  readonly label: string;
  readonly output: string;
  readonly mainRepository: string;
  /** Runfiles paths, like `ownPackage`. */
  readonly imports: readonly string[];
  readonly wheels: readonly LockedWheel[];
  readonly graphs: readonly Closure[];
  readonly edges: readonly (readonly [string, string])[];
}

interface ZipRequest extends ContentsRequest {
  readonly ownPackage: string;
  readonly handler: string;
  readonly runtime: Runtime | null;
  readonly architecture: Architecture;
  readonly exclude: readonly string[];
  readonly keep: readonly string[];
  readonly provided: readonly string[];
  readonly prune: boolean;
  readonly layers: readonly LayerFiles[];
  /** Set for a layer: where its index goes. */
  readonly layerIndex: string | null;
}

interface Choices extends Filters {
  readonly provided: ReadonlySet<Name>;
  readonly ownPackage: string;
  readonly handler?: Handler;
}

function gather(request: ContentsRequest, lines: readonly string[], choices: Choices): Contents {
  const { label } = request;
  const { provided, exclude } = choices;
  const wheels = openWheels(label, request.wheels, request.graphs, provided);
  const { packages, rest } = findInstalled(readInputs(lines), request.mainRepository);
  const installed = withoutRepeats(label, withoutProvided(packages, request.edges, provided), wheels);
  const known = [...request.wheels.map((wheel) => wheel.package), ...packages.map(({ name }) => name)];
  const shipped = [...wheels, ...installed].map(({ name }) => name);
  mistypedProvided(
    [...provided].filter((name) => !known.includes(name)),
    shipped,
  ).forEach(warn);
  const roots = rootsFor(rest, request.imports, choices.ownPackage, choices.handler);
  const files = joinPackages(
    [...wheels.map((wheel) => wheel.files), ...installed.map(installedFiles)],
    exclude,
  );
  return {
    wheels,
    installed,
    files: files.concat(firstPartyFiles(label, rest, roots, choices)),
    providedFiles: () => [
      ...request.wheels.flatMap((each) =>
        each.path === null || shipped.includes(each.package) ? [] : openWheel(label, each).files,
      ),
      ...packages.filter(({ name }) => !shipped.includes(name)).flatMap(installedFiles),
    ],
    needs: () => needsAmong(request.graphs, installedNeeds(packages, request.edges)),
  };
}

export async function zipFunction(request: ZipRequest, lines: readonly string[]): Promise<void> {
  const choices: Choices = {
    exclude: request.exclude.map((text) => parseAttribute("exclude", parsePattern, text)),
    keep: request.keep.map((text) => parseAttribute("keep", parsePattern, text)),
    provided: new Set(request.provided.map(normalizeName)),
    ownPackage: request.ownPackage,
    handler: request.handler === "" ? undefined : parseAttribute("handler", parseHandler, request.handler),
  };
  const { label, layerIndex } = request;
  const layers = request.layers.map(readLayer);
  let contents = gather(request, lines, choices);
  if (request.prune && choices.handler) {
    const runtime = runtimeOf(request) ?? DEFAULT_RUNTIME_ORDER[0];
    contents = await pruneContents(contents, layers, {
      ...choices,
      handler: choices.handler,
      owner: label,
      runtime,
    });
  }
  checkInstalled(contents.installed, request.runtime, request.architecture);
  const holder = holderOf(request, contents);
  const held = checkLayers(holder, layers);
  const own = contents.files.filter((file) => !file.package || !held.has(file.package));
  const files = mergeFiles(label, shareWithLayers(label, own, layers, choices.handler, warn), warn);
  if (
    choices.handler &&
    !hasHandler(choices.handler, files.concat(...layers.map((each) => each.files)), choices.provided)
  )
    throw missingHandler(label, choices.handler, files, choices);
  await writeZipAt(request.output, layerIndex === null ? files : inLayerFolder(files));
  if (layerIndex !== null) writeLayerIndex(layerIndex, { ...holder, files });
}

function runtimeOf({ runtime, graphs }: ZipRequest): Runtime | undefined {
  const environment = graphs[0]?.[0];
  return runtime ?? (environment === undefined ? undefined : targetAt(environment).runtime);
}

function holderOf(request: ZipRequest, { wheels, installed }: Contents): Holder {
  return {
    name: request.label,
    runtime: runtimeOf(request),
    architecture: request.architecture,
    packages: [
      ...wheels.map(({ name, filename }) => ({ name, version: parseWheelName(filename)?.version })),
      ...installed.map(({ name, version }) => ({ name, version })),
    ],
  };
}

function missingHandler(
  label: string,
  handler: Handler,
  files: readonly PlannedFile[],
  { exclude }: Filters,
): WheelpackError {
  const wanted = `${handler.modulePath}.py`;
  const modules = files.filter((file) => !file.package && file.path.endsWith(".py")).map(({ path }) => path);
  const above = modules.find((path) => path.endsWith(`/${wanted}`))?.slice(0, -wanted.length - 1);
  let hint = `${didYouMean(wanted, modules)}correct \`handler\`, or add the file to the \`srcs\` of \`target\``;
  if (selects(exclude, wanted)) hint = "take it out of `exclude`";
  else if (above !== undefined)
    hint = `the zip has ${above}/${wanted}: add that folder to its target's \`imports\`, or write the handler as ${above.replaceAll("/", ".")}.${handler.text}`;
  return new WheelpackError({
    code: "MISSING_HANDLER",
    message: `${label}'s handler is ${handler.text}, but its zip has no ${wanted}`,
    hint,
  });
}

export async function installTree(request: ContentsRequest, lines: readonly string[]): Promise<void> {
  const everything: Choices = {
    exclude: [],
    keep: [parsePattern("**")],
    provided: new Set(),
    ownPackage: "",
  };
  const { wheels, installed, files } = gather(request, lines, everything);
  const taken = new Set(files.map(({ path }) => path));
  const packages = [
    ...wheels,
    ...installed.map((each) => ({ name: each.name, entryPoints: entryPointsOf(each) })),
  ];
  const scripts = packages
    .flatMap((each) => scriptsOf(each, FLAT_SCHEME))
    .filter(({ path }) => !taken.has(path));
  await writeTree(mergeFiles(request.label, files.concat(scripts), warn), request.output);
}

export async function unpackWheel(request: { wheel: LockedWheel; output: string }): Promise<void> {
  const { name, files } = openWheel("a target", request.wheel);
  await writeTree(mergeFiles(name, files, warn), request.output);
}
