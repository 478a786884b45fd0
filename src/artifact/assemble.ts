// The one assembly line. A front end gathers the ingredients of a function, a layer or an image, and a writer takes
// the artifact. A new step or check is wired in here, and so reaches the command line, the library and Bazel.
import type { Diagnostic, Finding, Warn } from "../base/errors.js";
import { mergeFiles } from "../base/files/merge.js";
import { joined, sortedByPath, type PlannedFile } from "../base/files/planned-file.js";
import { entryOf, isHandlerModule, type Handler } from "../base/lambda/handler.js";
import { LAYER_PREFIX, OPT_PREFIX } from "../base/lambda/runtimes.js";
import { SDK_PACKAGES } from "../base/lambda/sdk.js";
import { variableOf } from "../base/lambda/wrappers.js";
import type { EntryPoint } from "../base/python/entry-points.js";
import { topOf } from "../base/python/module-paths.js";
import { normalizeName, type Name } from "../base/python/names.js";
import { listSome } from "../base/util/wording.js";
import type { Wheel } from "../packages/wheel/wheel.js";
import { selects, type Pattern } from "../project/config/patterns.js";
import { withBytecodeThatFits } from "./bytecode/fit.js";
import type { Checker } from "./check/checker.js";
import { judged } from "./check/finding.js";
import { findingsOfBuild } from "./check/findings-of-build.js";
import { lookalikesOf, type Lookalikes } from "./check/handler.js";
import { nativesAmong } from "./check/natives.js";
import { checkUploadSize, withOptionalParts } from "./check/size.js";
import type { Origin, Subject } from "./check/subject.js";
import { withConsoleScripts } from "./console-scripts.js";
import { asImported, inImage } from "./layer-roots.js";
import {
  checkLayers,
  packagesIn,
  shareWithLayers,
  warnOfOtherTargets,
  type Compatibility,
  type Layer,
} from "./layers.js";
import { splitLayer } from "./opt-files.js";
import { trim, type Trimming, type TrimmingTools } from "./trim/trim.js";

export interface Ingredients extends Compatibility, Omit<Trimming, "isLayer"> {
  readonly kind: Subject["kind"];
  readonly wheels: readonly Wheel[];
  /** The packages' files in order of package, then first-party ones. Those of a layer's packages may be left out. */
  readonly files: readonly PlannedFile[];
  /** Of a layer that is zipped as it is: what it has beside python/. Any other has those among `files`, in /opt. */
  readonly outside?: readonly PlannedFile[];
  /** In the order that Lambda unpacks them. */
  readonly layers: readonly Layer[];
  /** Its further layers, whose files are not at hand. */
  readonly unseenLayers?: readonly string[];
  readonly pythonPath?: string;
  readonly provided: ReadonlySet<Name>;
  readonly silence: readonly string[];
  /** Its warnings are errors. */
  readonly strict: boolean;
  readonly excludeSources?: readonly Pattern[];
  /** The console scripts that the metadata among `files` does not list. */
  readonly commands?: () => readonly EntryPoint[];
  /** For the hints about imports. */
  readonly advice: Pick<Origin, "locked" | "addPackage" | "isPruned">;
  /** Only the front end knows where the module was looked for, and what the user can edit. */
  readonly explainMissingHandler: (handler: Handler, found: Lookalikes) => Omit<Diagnostic, "code">;
}

export interface Artifact extends Layer {
  readonly isLayer: boolean;
  readonly strict: boolean;
  /** `files` before any trimming or compiling. */
  readonly installed: readonly PlannedFile[];
  /** Those that no layer holds. */
  readonly wheels: readonly Wheel[];
  /** It is among the findings too, and is known without a checker. */
  readonly missingHandler?: Diagnostic<"MISSING_HANDLER">;
  /** Less those that are silenced. */
  readonly findings: readonly Finding[];
}

/** They remember their work, so the artifacts of a run share them. */
export interface AssemblyTools extends TrimmingTools {
  /** Without one there are no `findings` and no `natives`, and no wheel is verified. */
  readonly checker?: Checker;
}

export async function assemble(ingredients: Ingredients, tools: AssemblyTools): Promise<Artifact> {
  const { name, layers, base } = ingredients;
  const handler = ingredients.handler && entryOf(ingredients.handler);
  const { cache, checker, warn } = tools;
  const isLayer = ingredients.kind !== "function";

  checkLayers(ingredients, layers, () => ingredients.placeOf("layers"));
  warnOfOtherTargets(ingredients, layers, () => ingredients.placeOf("layers"), warn);
  const sharing = layers.filter(({ isOfTemplate }) => !isOfTemplate);
  const held: ReadonlySet<Name | undefined> = packagesIn(sharing);
  const wheels = ingredients.wheels.filter((wheel) => !held.has(wheel.name));
  const split = isLayer && !ingredients.outside ? splitLayer(name, ingredients.files) : undefined;
  const all = split?.inside ?? ingredients.files;
  const own = held.size > 0 ? all.filter((file) => !held.has(file.package)) : all;
  const merged = mergeFiles(name, shareWithLayers(name, own, sharing, handler, warn), warn);
  const installed = withConsoleScripts(merged, ingredients, checker?.isPlain);
  const missingHandler = missingHandlerOf(ingredients, installed);
  if (base) warnOfUnseen(ingredients, warn);
  const beside = ingredients.outside ?? split?.outside ?? [];
  const trimmed = await trim(installed, wheels, { ...ingredients, isLayer }, tools);
  const mayCut = ingredients.optimize && !!ingredients.compiler && !base;
  const files = mayCut
    ? withBytecodeThatFits(trimmed, { ...ingredients, handler, wheels, beside }, tools)
    : trimmed;

  const natives = checker ? await nativesAmong(files, wheels, cache) : [];
  const rest = beside.length > 0 ? mergeFiles(name, beside, warn) : undefined;
  const outside = rest && { files: rest, natives: checker ? await nativesAmong(rest, [], cache) : [] };
  const contents = base ? inImage(layers, { files, natives }) : { files, natives, outside };
  const origin = {
    ...ingredients.advice,
    wheels: wheels.concat(...layers.map((layer) => layer.wheels ?? [])),
    exclude: [...ingredients.exclude, ...(ingredients.excludeSources ?? [])],
    mayBeCut: [ingredients, ...layers].some(({ exclude }) => !!exclude?.length),
    isCompiled:
      !!ingredients.compiler &&
      files === trimmed &&
      !selects(ingredients.exclude, "a/__pycache__/a.cpython-312.pyc"),
  };
  const found = checker
    ? findingsOfBuild({ ...ingredients, handler, origin }, contents, missingHandler, checker)
    : [];
  // What a layer's packages need is checked with each function, so the layer's word on that holds there too.
  const accepted = layers
    .flatMap(({ silence }) => silence)
    .filter((each) => !!base || each.startsWith("MISSING_LIBRARY"));
  const findings = judged([...found, ...((checker && split?.findings) ?? [])], {
    ...ingredients,
    silence: [...ingredients.silence, ...accepted],
  });
  const explained = await withOptionalParts(
    findings,
    { ...ingredients, handler, files, outside, wheels, isLayer },
    layers,
    cache,
  );
  return { ...ingredients, ...contents, isLayer, installed, wheels, missingHandler, findings: explained };
}

function warnOfUnseen({ name, unseenLayers = [] }: Ingredients, warn: Warn): void {
  if (unseenLayers.length === 0) return;
  warn({
    code: "IGNORED_SETTING",
    message: `an image can have no layers, so ${name}'s does not get what is in ${listSome(unseenLayers)}`,
    hint: "put those files in the base image, or depend on their packages and take them out of `provided`",
  });
}

function missingHandlerOf(ingredients: Ingredients, own: readonly PlannedFile[]): Artifact["missingHandler"] {
  const { handler, layers, unseenLayers = [], provided, silence } = ingredients;
  if (!handler || silence.includes("MISSING_HANDLER")) return undefined;
  const files = joined([own, ...layers.map((layer) => asImported(layer.files))]);
  const isMissing = (each: Handler): boolean =>
    !provided.has(normalizeName(topOf(each.modulePath))) &&
    !files.some(({ path }) => isHandlerModule(each, path));
  const { wrapped } = handler;
  const isWrapper = !!wrapped || variableOf(handler) !== undefined;
  // A wrapper usually comes in its maker's layer, where its module need not be named like any package.
  const hasUnseen = unseenLayers.length > 0 || [...provided].some((name) => !SDK_PACKAGES.includes(name));
  const missing = [wrapped, isWrapper && hasUnseen ? undefined : handler].find(
    (each) => each && isMissing(each),
  );
  if (!missing) return undefined;
  const explained = ingredients.explainMissingHandler(missing, lookalikesOf(missing, files));
  const hint = `if a layer has that wrapper, add "${topOf(missing.modulePath)}" to \`provided\`; or else depend on its package`;
  return { code: "MISSING_HANDLER", ...explained, ...(isWrapper && missing === handler && { hint }) };
}

/** The one check that needs the zip's size. */
export function uploadFindings(artifact: Artifact, size: number): Finding[] {
  return judged(checkUploadSize(artifact.name, size), artifact);
}

/** With the paths that they have in the zip. */
export function zippedFiles({ files, outside, isLayer }: Artifact): readonly PlannedFile[] {
  if (!isLayer) return files;
  const inside = files.map((file) => ({ ...file, path: LAYER_PREFIX + file.path }));
  return outside ? sortedByPath(inside.concat(outside.files)) : inside;
}

/** Of an image: those for the task's folder, and with their whole paths those for /opt. */
export function imageFiles({ files, outside }: Pick<Artifact, "files" | "outside">): readonly PlannedFile[] {
  if (!outside) return files;
  return sortedByPath(files.concat(outside.files.map((file) => ({ ...file, path: OPT_PREFIX + file.path }))));
}
