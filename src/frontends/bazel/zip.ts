// The action that writes a function's or a layer's zip, or the two zips that an image is made from.
import {
  assemble,
  imageFiles,
  uploadFindings,
  zippedFiles,
  type Ingredients,
} from "../../artifact/assemble.js";
import { LooseBytecode } from "../../artifact/bytecode/bytecode.js";
import { Checker } from "../../artifact/check/checker.js";
import { judged, raise } from "../../artifact/check/finding.js";
import { handlerBelow, type Lookalikes } from "../../artifact/check/handler.js";
import type { Layer } from "../../artifact/layers.js";
import { splitForImage } from "../../artifact/oci/image-layer.js";
import type { Diagnostic, Finding } from "../../base/errors.js";
import { fileAt } from "../../base/files/planned-file.js";
import { writeZipAt } from "../../base/files/write-zip.js";
import { formatNote } from "../../base/io/diagnostics.js";
import { withScratch } from "../../base/io/programs.js";
import { parseFunction, parseHandler, type Handler } from "../../base/lambda/handler.js";
import {
  DEFAULT_RUNTIME_ORDER,
  pythonVersionOf,
  type Architecture,
  type Runtime,
} from "../../base/lambda/runtimes.js";
import { parseWheelName } from "../../base/python/distribution-file.js";
import { normalizeName } from "../../base/python/names.js";
import { parsePattern, selects } from "../../project/config/patterns.js";
import { parseSilence } from "../../project/config/schema.js";
import { parseAttribute, refuseWarnings, warn } from "./entry.js";
import { targetAt } from "./environments.js";
import { commandsOfFolders, isOfFolder } from "./folder-files.js";
import { gather, type Choices, type ContentsRequest } from "./gather.js";
import { forAnyFile, namingIgnore } from "./ignore.js";
import { readDescribedBase } from "./image.js";
import { checkInstalled } from "./installed.js";
import { readLayer, writeLayerIndex, type LayerFiles } from "./layer-index.js";
import { missedPatternsIn } from "./missed-patterns.js";
import { layerFiles, type Filters } from "./placement.js";
import { compilerOf, FolderWheelCache, type TrimRequest } from "./prepare.js";
import { pruneContents, type Contents } from "./pruned.js";

interface ZipRequest extends ContentsRequest {
  /** The `python_version` of `target`, or "". */
  readonly targetVersion: string;
  readonly ownPackage: string;
  readonly handler: string;
  readonly wrappedHandler: string;
  readonly runtime: Runtime | null;
  readonly architecture: Architecture;
  readonly exclude: readonly string[];
  readonly excludeSources: readonly string[];
  readonly keep: readonly string[];
  readonly ignore: readonly string[];
  readonly alsoAtRoot: readonly string[];
  readonly provided: readonly string[];
  readonly prune: boolean;
  readonly awsServices: readonly string[];
  readonly silence: readonly string[];
  readonly strict: boolean;
  readonly trim: TrimRequest;
  /** The outputs of the actions that prepare wheels. */
  readonly prepared: readonly string[];
  readonly layers: readonly LayerFiles[];
  /** Set for a layer: where its index goes. */
  readonly layerIndex: string | null;
  /** Of a layer: paths from /opt, each with the file to put there. */
  readonly opt: readonly (readonly [string, string])[];
  /** Set for an image, whose `output` gets only the code. */
  readonly image: { readonly base: string; readonly dependencies: string } | null;
}

export function zipFunction(request: ZipRequest, lines: readonly string[]): Promise<void> {
  return withScratch(async (scratch) => write(request, await ingredientsOf(request, lines, scratch)));
}

async function write(request: ZipRequest, ingredients: Ingredients): Promise<void> {
  const { output, layerIndex, image } = request;
  const cache = new FolderWheelCache(request.prepared);
  const note = (text: string): void => void process.stderr.write(formatNote(text));
  const say: typeof warn = (warning) => warn(namingIgnore(warning, request));
  const tools = { cache, note, looseBytecode: new LooseBytecode(), checker: new Checker(cache), warn: say };
  const artifact = await assemble(ingredients, tools);
  raise(
    artifact.findings.map((each) => namingIgnore(each, request)),
    warn,
  );
  if (request.strict) refuseWarnings();
  if (image) {
    const [dependencies = [], code = []] = splitForImage(imageFiles(artifact), () => true);
    await writeZipAt(image.dependencies, dependencies);
    await writeZipAt(output, code);
    return;
  }
  const { size } = await writeZipAt(output, zippedFiles(artifact));
  raise(uploadFindings(artifact, size), warn);
  if (layerIndex !== null) writeLayerIndex(layerIndex, artifact);
}

async function ingredientsOf(
  request: ZipRequest,
  lines: readonly string[],
  scratch: string,
): Promise<Ingredients> {
  const { label: name, architecture, image, trim, awsServices } = request;
  const choices: Choices = {
    exclude: request.exclude.map((text) => parseAttribute("exclude", parsePattern, text)),
    excludeSources: request.excludeSources.map((text) =>
      parseAttribute("exclude_sources", parsePattern, text),
    ),
    keep: request.keep.map((text) => parseAttribute("keep", parsePattern, text)),
    ignore: request.ignore.map((text) => parseAttribute("ignore", parsePattern, text)),
    alsoAtRoot: request.alsoAtRoot,
    provided: new Set(request.provided.map(normalizeName)),
    skipsTooling: true,
    ownPackage: request.ownPackage,
    handler: handlerOf(request),
  };
  const silence = request.silence.map((text) => parseAttribute("silence", parseSilence, text));
  const [layers, runtime, { handler }] = [request.layers.map(readLayer), runtimeOf(request), choices];
  const gathered = await gather(request, lines, choices, scratch);
  const doubts = [...otherPython(request, runtime), ...missedPatternsIn(gathered, choices)];
  raise(judged(doubts, { silence, strict: request.strict }), warn);
  let contents: Contents = gathered;
  if (request.prune && handler)
    contents = await pruneContents(contents, layers, {
      ...choices,
      handler,
      silence,
      owner: name,
      runtime: runtime ?? DEFAULT_RUNTIME_ORDER[0],
    });
  const { wheels } = contents;
  const files = trim.isLayer ? layerFiles(contents.files, request.opt) : contents.files;
  const isAccepted = (each: string): boolean =>
    silence.includes("WRONG_PLATFORM") || silence.includes(`WRONG_PLATFORM:${each}`);
  checkInstalled(
    gathered.installed.filter((each) => wheels.includes(each.wheel) && !isAccepted(each.name)),
    request.runtime,
    architecture,
  );
  return {
    ...{ ...choices, ...trim, name, runtime, architecture, files, layers, silence },
    wheels: wheels.filter((wheel) => !isOfFolder(wheel)),
    exclude: [...forAnyFile(choices.ignore ?? []), ...choices.exclude],
    commands: () => commandsOfFolders(wheels),
    kind: trim.isLayer ? "layer" : "function",
    versions: wheels.map(({ name, filename }) => ({ name, version: parseWheelName(filename)?.version })),
    awsServices: awsServices.length > 0 ? awsServices : undefined,
    compiler: await compilerOf(trim),
    base: image ? readDescribedBase(image.base).system : undefined,
    strict: request.strict,
    advice: {
      locked: () => [],
      addPackage: "add its target to `deps`",
      isPruned: request.prune,
    },
    placeOf: () => ({}),
    explainMissingHandler: (handler, found) => explainMissing(name, handler, found, choices, layers),
  };
}

function handlerOf({ handler, wrappedHandler }: ZipRequest): Handler | undefined {
  if (handler === "") return undefined;
  const wrapped =
    wrappedHandler === "" ? undefined : parseAttribute("wrapped_handler", parseFunction, wrappedHandler);
  return { ...parseAttribute("handler", parseHandler, handler), wrapped };
}

function runtimeOf({ runtime, graphs }: ZipRequest): Runtime | undefined {
  const environment = graphs[0]?.[0];
  return runtime ?? (environment === undefined ? undefined : targetAt(environment).runtime);
}

function otherPython({ label, targetVersion }: ZipRequest, runtime: Runtime | undefined): Finding[] {
  if (!runtime || targetVersion === "" || targetVersion === pythonVersionOf(runtime)) return [];
  return [
    {
      severity: "warning",
      code: "OTHER_PYTHON",
      subject: targetVersion,
      message: `${label} is for ${runtime}, but the select()s and pip.parse packages of its target are for Python ${targetVersion}`,
      hint: "give the zip's `runtime` and the target's `python_version` the same version",
    },
  ];
}

function explainMissing(
  label: string,
  handler: Handler,
  { wanted, above, suggestion }: Lookalikes,
  { exclude, excludeSources, ignore = [] }: Filters,
  layers: readonly Layer[],
): Omit<Diagnostic, "code"> {
  let hint = `${suggestion}correct \`handler\`, or add the file to the \`srcs\` of \`target\``;
  if (selects(exclude, wanted)) hint = "take it out of `exclude`";
  else if (selects(excludeSources, wanted)) hint = "take it out of `exclude_sources`";
  else if (selects(forAnyFile(ignore), wanted)) hint = "take it out of `ignore`";
  else if (above !== undefined)
    hint = `${layers.some((layer) => fileAt(layer.files, `${above}/${wanted}`)) ? "a layer" : "the zip"} has ${above}/${wanted}: add that folder to its target's \`imports\`, or write the handler as ${handlerBelow(above, handler)}`;
  else if (ignore.length > 0) hint += "; or see whether `ignore` matches its path in the repository";
  return { message: `${label}'s handler is ${handler.text}, but its zip has no ${wanted}`, hint };
}
