// Gathers the ingredients of each configured function and layer, and has them assembled.
import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { assemble, type Artifact, type AssemblyTools, type Ingredients } from "../artifact/assemble.js";
import { LooseBytecode } from "../artifact/bytecode/bytecode.js";
import { findCompiler } from "../artifact/bytecode/find-compiler.js";
import { Checker } from "../artifact/check/checker.js";
import { nativesOfWheel } from "../artifact/check/natives.js";
import { laidOut } from "../artifact/layer-roots.js";
import { checkLayers, packagesIn, type PackageVersion } from "../artifact/layers.js";
import type { Base } from "../artifact/oci/base-system.js";
import { plainTest } from "../artifact/plain-files.js";
import { withoutExcluded } from "../artifact/trim/trim.js";
import { allOrProblems, WheelpackError, type Finding } from "../base/errors.js";
import { withOwnFilesWinning } from "../base/files/merge.js";
import { joined } from "../base/files/planned-file.js";
import type { Runtime } from "../base/lambda/runtimes.js";
import type { Target } from "../base/lambda/target.js";
import { imageNameOf, zipNameOf } from "../base/manifest.js";
import { topOf } from "../base/python/module-paths.js";
import { normalizeName } from "../base/python/names.js";
import { compareText, memoize } from "../base/util/collections.js";
import type { Interpreter } from "../packages/interpreter/find.js";
import type { Store } from "../packages/store/store.js";
import { StoreWheelCache } from "../packages/wheel/wheel-cache.js";
import type { Wheel } from "../packages/wheel/wheel.js";
import type { ArtifactSettings, FunctionSettings, Settings } from "../project/config/settings.js";
import { ignoredFilesOf } from "./accidents/ignored-files.js";
import { missedPatternsOf } from "./accidents/missed-patterns.js";
import { FirstParty, withGenerated } from "./first-party.js";
import { explainMissingHandler, howToAddPackage } from "./handler-check.js";
import { checkExtensions } from "./members.js";
import { OwnProjects } from "./own-project.js";
import { choosePackages } from "./packages.js";
import { createPruner, warnOfUnused, type PrunedScope } from "./pruned.js";
import { Resolving } from "./resolving.js";
import type { Run } from "./run.js";
import { scopeOf, sharedTargets, type Planning, type Scope } from "./scope.js";
import type { PlannedPackage } from "./types.js";
import { WheelSource } from "./wheel-source.js";

export interface ArtifactPlan extends Artifact {
  readonly scope: Scope;
  readonly settings: ArtifactSettings;
  readonly target: Target;
  /** Those in its own zip, sorted by name. */
  readonly packages: readonly PlannedPackage[];
  /** In the order that Lambda unpacks them. */
  readonly layers: readonly ArtifactPlan[];
}

/**
 * An `outline` is what can be said without opening wheels, so it has only first-party files. After a `whole` plan,
 * the wheels are in the store. One that is `checked` is whole too, and has findings.
 */
export type Depth = "outline" | "whole" | "checked";

const UNTRIMMED = { optimize: false, slim: false, strip: false, pauseGc: false, awsServices: undefined };

export class Planner {
  readonly #planning: Planning;
  readonly #tools: AssemblyTools;
  readonly #resolving: Resolving;
  readonly #checker: Checker;
  readonly #projects = new OwnProjects((file) => this.#checker.isPlain(file));
  readonly #pruner = createPruner(this.#projects);

  /** With `host`, packages are chosen for that Python on this machine, and not for Lambda. */
  constructor(
    private readonly run: Run,
    private readonly host?: Interpreter,
  ) {
    const { inputs, repository, store, warn, note } = run;
    const firstParty = new FirstParty(inputs, repository, ownPathsOf(run.settings, store));
    const wheelSource = new WheelSource(run, firstParty, warn, run.options.onBuild);
    this.#planning = { inputs, repository, warn, note, firstParty, wheelSource, targetOf: sharedTargets() };
    this.#resolving = new Resolving(run);
    this.#tools = { warn, note, cache: new StoreWheelCache(store), looseBytecode: new LooseBytecode(store) };
    this.#checker = new Checker(this.#tools.cache, store, plainTest(run.fileRecords));
  }

  readonly scopeOf = memoize((settings: ArtifactSettings): Scope => scopeOf(settings, this.#planning));

  /** The scope to choose packages from: requirements that are not a lock have been resolved. */
  readonly resolvedScopeOf = memoize(async (settings: ArtifactSettings): Promise<Scope> => {
    const scope = await this.#resolving.resolved(this.scopeOf(settings));
    return this.host ? { ...scope, target: this.host.target, interpreter: this.host } : scope;
  });

  readonly plan = memoize((settings: ArtifactSettings, depth: Depth) => this.#plan(settings, depth));

  /** The functions and then the layers, with all their problems reported together. */
  async all(
    depth: Depth,
    { functions, layers }: Settings["zipped"] = this.run.settings,
  ): Promise<ArtifactPlan[]> {
    const plans = await allOrProblems([...functions, ...layers].map((each) => this.plan(each, depth)));
    const { settings, warn } = this.run;
    const isWhole = settings.complete && functions.length === settings.functions.length;
    if (isWhole && depth === "checked") warnOfUnused(this.#pruner.leftOut(), plans, warn);
    const accidents = depth === "checked" ? await this.#accidentsOf(plans) : [];
    return plans.map((plan) => {
      const own = accidents.flatMap(([about, finding]) => (about === plan ? finding : []));
      return own.length > 0 ? { ...plan, findings: [...plan.findings, ...own] } : plan;
    });
  }

  /** The base is waited for last, so that it downloads beside the wheels. */
  async image(settings: FunctionSettings, base: Promise<Base>): Promise<ArtifactPlan> {
    const plan = await this.#plan(settings, "checked", base);
    const accidents = await this.#accidentsOf([plan, ...plan.layers]);
    return { ...plan, findings: [...plan.findings, ...accidents.map(([, finding]) => finding)] };
  }

  /** What is found of the artifacts together. Each finding comes with the first that it is about. */
  async #accidentsOf(plans: readonly ArtifactPlan[]): Promise<[ArtifactPlan, Finding][]> {
    return [
      ...missedPatternsOf(plans, this.#planning.firstParty.walked, this.run),
      ...(await ignoredFilesOf(plans, this.run.inputs)),
    ];
  }

  /** `undefined` for a layer, and without `prune`. */
  async prune(settings: ArtifactSettings): Promise<PrunedScope | undefined> {
    const { handler, prune, layers } = settings;
    if (!handler || !prune) return undefined;
    const scope = await this.resolvedScopeOf(settings);
    return this.#pruner.prune(
      scope,
      handler,
      await allOrProblems(layers.map((each) => this.resolvedScopeOf(each))),
    );
  }

  async #plan(settings: ArtifactSettings, depth: Depth, base?: Promise<Base>): Promise<ArtifactPlan> {
    const scope = await this.resolvedScopeOf(settings);
    const { target } = scope;
    await this.#doubtTarget(settings, target);
    const layers = await allOrProblems(settings.layers.map((each) => this.plan(each, depth)));
    const { packages: own, ...gathered } = await this.#gather(settings, layers, depth);
    if (!settings.handler && own.length + gathered.files.length + (gathered.outside?.length ?? 0) === 0)
      throw emptyLayer(settings);

    const { functions } = this.run.settings.zipped;
    const isUsed = (): boolean => functions.some((each) => each.layers.includes(settings));
    const ingredients: Ingredients = {
      ...{ ...settings, ...gathered, ...(depth === "outline" && UNTRIMMED), layers },
      kind: settings.handler ? "function" : isUsed() ? "used layer" : "layer",
      runtime: target.runtime,
      compiler: settings.bytecode && depth !== "outline" ? await this.#compiler(target.runtime) : undefined,
      base: (await base)?.system,
      commands: () => this.#projects.commandsOf([own, ...layers.map((each) => each.packages)].flat(), scope),
      advice: {
        locked: () => [...(scope.lock?.packages.keys() ?? [])],
        addPackage: howToAddPackage(scope),
        isPruned: settings.prune,
      },
      explainMissingHandler: (handler, found) => explainMissingHandler(scope, handler, found),
    };
    const checker = depth === "checked" ? this.#checker : undefined;
    const artifact = await assemble(ingredients, { ...this.#tools, checker });
    const packages = withCopied(own, layers, artifact);
    const plan = { ...artifact, scope, settings, target, layers, packages };
    if (depth !== "checked") reportMissingHandler(plan, depth);
    return plan;
  }

  async #doubtTarget({ handler, ...settings }: ArtifactSettings, target: Target): Promise<void> {
    const { run } = this;
    const { functions, layers, outFolder } = run.settings;
    const idlePython = [...functions, ...layers].some(({ bytecode }) => bytecode) ? undefined : run.python;
    if ((idlePython ?? run.options.handler) === undefined) return;
    const { warnOfDefaults, warnOfIdlePython } = await import("./target-warnings.js");
    if (idlePython !== undefined) warnOfIdlePython(idlePython, target.runtime, run.warn);
    if (handler && run.options.handler) warnOfDefaults({ ...settings, handler }, target, run, outFolder);
  }

  async #gather(
    settings: ArtifactSettings,
    layers: readonly ArtifactPlan[],
    depth: Depth,
  ): Promise<
    Pick<ArtifactPlan, "versions" | "packages" | "wheels" | "files"> & Pick<Ingredients, "outside">
  > {
    const pruned = await this.prune(settings);
    const scope = pruned?.scope ?? (await this.resolvedScopeOf(settings));
    const { lock, firstParty } = scope;
    const isOutline = depth === "outline";
    const code =
      pruned?.files ??
      (isOutline ? firstParty.ownFiles(settings, scope.sources) : await this.#projects.code(scope));
    const own = withGenerated(
      isOutline ? code : code.concat(await this.#projects.metadata(code, scope)),
      settings,
    );
    if (settings.isLaidOut) return { packages: [], wheels: [], ...laidOut(own) };
    if (!lock) return { versions: [], packages: [], wheels: [], files: own };

    // The assembly gets this result, or its error.
    const verify = (wheel: Wheel): void =>
      void nativesOfWheel(wheel, this.#tools.cache).catch(() => undefined);
    const onWheel = depth === "checked" ? verify : undefined;
    // The assembly checks this too, but a wheel that the wrong runtime lacks would hide the cause.
    const onVersions = (versions: PackageVersion[]): void =>
      checkLayers({ ...settings, runtime: scope.target.runtime, versions }, layers, () =>
        settings.placeOf("layers"),
      );
    // With requirements of its own, a function of a template has them all, as it has from its deployer.
    const hasAll = dirname(lock.file) === settings.codeFolder && !settings.dependencies;
    const held = packagesIn(hasAll ? layers.filter((each) => !each.isOfTemplate) : layers);
    const chosen = await choosePackages({ ...scope, lock }, { isOutline, held, pruned, onVersions, onWheel });
    const members = await Promise.all(
      (isOutline ? [] : chosen.packages)
        .filter(({ member }) => member)
        .map(
          async (each) =>
            each.member?.used ??
            this.#projects.memberCode(each, firstParty.shippedFiles(each, settings), scope),
        ),
    );
    const files = joined([...chosen.wheels.map((wheel) => wheel.files), ...members]);
    for (const each of members) checkExtensions(each, scope.target);
    const excluded = [...(settings.packaging?.excludePackages ?? []), ...settings.exclude];
    const all = withoutExcluded(files, excluded).concat(own);
    return { ...chosen, files: settings.isOfTemplate ? withOwnFilesWinning(all, scope.warn) : all };
  }

  readonly #compiler = memoize((runtime: Runtime) => findCompiler(runtime, this.run));
}

function ownPathsOf({ folder, outFolder, functions, layers }: Settings, store: Store): Set<string> {
  const names = [
    ...functions.flatMap(({ name }) => [zipNameOf(name), imageNameOf(name)]),
    ...layers.map(({ name }) => zipNameOf(name, true)),
  ];
  const zips = names.map((name) => join(outFolder, name));
  const paths = [join(folder, "dist"), outFolder, store.folder, ...zips];
  return new Set(paths.filter(existsSync).map((path) => realpathSync(path)));
}

function emptyLayer({ name, placeOf }: ArtifactSettings): WheelpackError {
  return new WheelpackError({
    code: "INVALID_CONFIG",
    message: `the layer ${name} holds nothing, and Lambda refuses an empty zip`,
    hint: "give it `dependencies`, `sources` or `files`",
    ...placeOf("dependencies"),
  });
}

/** With the layers' packages of which the assembly gave the function its own copy. */
function withCopied(
  packages: readonly PlannedPackage[],
  layers: readonly ArtifactPlan[],
  { installed }: Artifact,
): readonly PlannedPackage[] {
  if (layers.length === 0) return packages;
  const shipped = new Set(installed.map((file) => file.package));
  const layered = new Map(layers.flatMap((layer) => layer.packages).map((each) => [each.locked.name, each]));
  const copied = [...layered.values()].filter(({ locked }) => shipped.has(locked.name));
  return [...packages, ...copied].sort((a, b) => compareText(a.locked.name, b.locked.name));
}

/** In an outline it is only a warning, since the module may be in a wheel. One named like its package surely is. */
function reportMissingHandler(plan: ArtifactPlan, depth: Depth): void {
  const { missingHandler, settings, scope } = plan;
  if (!missingHandler) return;
  if (depth !== "outline" && settings.unseenLayers.length === 0) throw new WheelpackError(missingHandler);
  const topLevel = normalizeName(topOf(settings.handler?.modulePath ?? ""));
  const packages = [plan, ...plan.layers].flatMap((each) => each.packages);
  if (!packages.some(({ locked, member }) => locked.name === topLevel || member)) scope.warn(missingHandler);
}
