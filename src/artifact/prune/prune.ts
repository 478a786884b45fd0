// `prune`: from a handler to the first-party files and the packages that it imports.
import { allOrProblems, throwIfAny, type Problem, type Warn } from "../../base/errors.js";
import type { PlannedFile } from "../../base/files/planned-file.js";
import { isHandlerModule, type Handler } from "../../base/lambda/handler.js";
import { pythonMinorOf } from "../../base/lambda/runtimes.js";
import { variableOf } from "../../base/lambda/wrappers.js";
import type { EntryPoint } from "../../base/python/entry-points.js";
import type { Scan } from "../../base/python/imports.js";
import { parentOf, topOf } from "../../base/python/module-paths.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { standardLibraryOf } from "../../base/python/standard-library.js";
import { entryPointsAmong } from "../../packages/wheel/scripts.js";
import { selects, type Pattern } from "../../project/config/patterns.js";
import { commandsIn } from "../commands.js";
import { followConventions, TESTS } from "./conventions.js";
import {
  folderOfCall,
  mentionedModule,
  missingImport,
  missingName,
  unfollowedImport,
  unknownStart,
  type ImportContext,
} from "./findings.js";
import { Follower, type Outside, type Place } from "./follow.js";
import { ModuleTree, type Shipped } from "./module-tree.js";
import { ownersOf, ownersOfCommands, type Candidate } from "./owners.js";
import { loadedByName, type Packages } from "./plug-ins.js";
import { startsOf, type Starts } from "./starts.js";

export interface Pruning<File extends PlannedFile> extends ImportContext, Packages {
  readonly handler: Handler;
  /** Lists of first-party files, in the order of Python's path. */
  readonly code: readonly (readonly File[])[];
  /** Those that ship whatever imports them. */
  readonly named: readonly File[];
  readonly keep: readonly Pattern[];
  /** The packages that it gets whatever it imports. */
  readonly stated: readonly Name[];
  /** Those of a project whose metadata is not among `code`. */
  readonly entryPoints: readonly EntryPoint[];
  readonly silence: readonly string[];
  readonly provided: ReadonlySet<Name>;
  readonly scan: (file: File) => Scan;
  readonly pathOnDisk: (file: File) => string | undefined;
  readonly warn: Warn;
}

export interface Pruned<File> {
  readonly files: ReadonlySet<File>;
  readonly importers: ReadonlyMap<File, Place<File>>;
  /** Each with the first import of it. */
  readonly packages: ReadonlyMap<Name, Place<File> | undefined>;
}

/** `undefined` when nothing holds the handler's module, which the caller explains best with every file at hand. */
export async function prune<File extends PlannedFile>(
  pruning: Pruning<File>,
): Promise<Pruned<File> | undefined> {
  const { handler, code, keep, candidates, provided, warn } = pruning;
  const trees = code.map((files) => ModuleTree.of(files));
  const kept =
    keep.length === 0 ? [] : code.flatMap((files) => files.filter(({ path }) => selects(keep, path)));
  const [own = []] = code;
  const starts = startsOf(handler, own);
  const roots = [...pruning.named, ...kept, ...starts.files];
  const library = standardLibraryOf(pythonMinorOf(pruning.runtime));
  const follower = new Follower(trees, library, pruning.scan).start(starts.module, roots);
  follower.add([], starts.guesses);
  const entryPoints = [...pruning.entryPoints, ...code.flatMap(entryPointsAmong)];
  const conventions = { files: code.flat(), entryPoints, scan: pruning.scan };
  let usage = followConventions(follower, starts.commands, conventions);
  const isBlind = follower.modules.size === 0 && own.some(({ path }) => path.endsWith(".py"));
  const shipsAll = isBlind && callsOwnCode(pruning, starts);
  if (shipsAll) {
    follower.add(own.filter(({ path }) => !TESTS.test(path)));
    usage = followConventions(follower, starts.commands, conventions);
  }
  const commands = [...starts.commands, ...[...follower.modules.keys()].flatMap(commandsIn)];
  const programs = own.filter(({ path }) => commands.some((each) => path === `bin/${each}`));

  const packages = new Map<Name, Place<File> | undefined>();
  const outside = follower.outside.flatMap((each): Outside<File>[] => {
    const name = normalizeName(topOf(each.module));
    if (!provided.has(name)) return [each];
    // A name that is not locked may be a namespace, with parts that are.
    return candidates.some((candidate) => candidate.name === name) ? [] : [{ ...each, condition: "guarded" }];
  });
  const owners = await allOrProblems(outside.map((each) => ownersOf(each, candidates)));
  for (const [index, { place }] of outside.entries())
    for (const { name } of owners[index] ?? []) if (!packages.has(name)) packages.set(name, place);
  const keptPackages = await packagesKeptBy(keep, trees, candidates);
  const named = [...keptPackages, ...(await ownersOfCommands(commands, candidates))];
  for (const { name } of named) if (!packages.has(name)) packages.set(name, undefined);

  for (const name of await loadedByName([...packages.keys(), ...pruning.stated], usage, pruning))
    if (!provided.has(name)) packages.set(name, undefined);

  const missing = outside.filter(({ condition }, index) => !owners[index] && condition !== "guarded");
  if (missing.some(({ place }) => !place)) return undefined;
  if (isBlind) warn(unknownStart(pruning.owner, handler, shipsAll));
  // A package that could not be built may be the one, and asking for it gives the error that says why.
  const unknown = missing.some(({ condition }) => condition === "always")
    ? await withUnknownFiles(candidates)
    : [];
  for (const { name } of unknown) packages.set(name, undefined);
  const inDoubt =
    missing.length > 0 &&
    (unknown.length > 0 || follower.changesPath || (await mayHideModules(pruning, packages)));
  reportMissing(missing, inDoubt, pruning, unknown);

  for (const [call, file] of follower.unfollowed) {
    const folder = folderOfCall(call, file.path);
    const isAnswered =
      (!!handler.wrapped && isHandlerModule(handler, file.path)) ||
      roots.some(({ path }) => path.endsWith(".py") && path.startsWith(folder)) ||
      keep.some(({ prefix }) => keptPackages.length > 0 && prefix.startsWith(folder));
    if (!isAnswered)
      warn({ ...unfollowedImport(call, file.path), file: pruning.pathOnDisk(file), line: call.line });
  }
  for (const [module, { file, line }] of follower.mentions())
    warn({ ...mentionedModule(module), file: pruning.pathOnDisk(file), line });
  return {
    files: new Set([...follower.modules.keys(), ...follower.data(), ...follower.added, ...programs]),
    importers: follower.importers,
    packages,
  };
}

/** Whether a handler that is not first-party is sure to load first-party code, or would leave the zip empty. */
function callsOwnCode(
  { handler, provided }: Pick<Pruning<PlannedFile>, "handler" | "provided">,
  { module }: Starts<PlannedFile>,
): boolean {
  return (
    module === undefined || variableOf(handler) !== undefined || provided.has(normalizeName(topOf(module)))
  );
}

/** Only a pattern that starts with a name reaches a package, or `**` would bring them all back. */
async function packagesKeptBy(
  keep: readonly Pattern[],
  trees: readonly ModuleTree<Shipped>[],
  candidates: readonly Candidate[],
): Promise<Candidate[]> {
  const isFirstParty = ({ prefix, matches }: Pattern): boolean =>
    trees.some(({ files }) => files.some(({ path }) => path.startsWith(prefix) && matches(path)));
  const patterns = keep.filter((each) => each.negated || (each.prefix !== "" && !isFirstParty(each)));
  if (patterns.every(({ negated }) => negated)) return [];
  const looked = candidates.filter(
    ({ name, rank }) =>
      rank === "usual" || patterns.some(({ prefix }) => normalizeName(topOf(prefix)) === name),
  );
  const contents = await allOrProblems(looked.map(({ files }) => files()));
  return looked.filter((_, index) => contents[index]?.some(({ path }) => selects(patterns, path)));
}

async function withUnknownFiles(candidates: readonly Candidate[]): Promise<Candidate[]> {
  const costly = candidates.filter(({ rank }) => rank === "costly");
  const contents = await allOrProblems(costly.map(({ files }) => files()));
  return costly.filter((_, index) => !contents[index]);
}

/** Whether a module could come from a provided package that is not locked, or through a package's `.pth` file. */
async function mayHideModules(
  { candidates, provided, stated }: Pick<Pruning<PlannedFile>, "candidates" | "provided" | "stated">,
  packages: ReadonlyMap<Name, unknown>,
): Promise<boolean> {
  const known = new Set<string>(["boto3", "botocore", ...candidates.map(({ name }) => name)]);
  if ([...provided].some((name) => !known.has(name))) return true;
  const shipped = candidates.filter(({ name }) => packages.has(name) || stated.includes(name));
  const contents = await allOrProblems(shipped.map(({ files }) => files()));
  const isHook = ({ path }: Shipped): boolean => /^[^/]+(?<!-nspkg|^distutils-precedence)\.pth$/.test(path);
  return contents.some((files) => files?.some(isHook));
}

/** What is certain to fail is an error, and what may fail is a warning. */
function reportMissing<File extends PlannedFile>(
  missing: readonly Outside<File>[],
  inDoubt: boolean,
  pruning: Pruning<File>,
  unknown: readonly Candidate[],
): void {
  const findings = new Map<string, [Problem & { code: "MISSING_IMPORT" }, boolean]>();
  for (const each of missing) {
    const { place, condition, module, depth } = each;
    const subject = missingName(module, depth);
    if (["MISSING_IMPORT", `MISSING_IMPORT:${subject}`].some((name) => pruning.silence.includes(name)))
      continue;
    const where = { file: place && pruning.pathOnDisk(place.file), line: place?.line };
    const finding = {
      ...missingImport({ ...each, importer: place?.file.path }, pruning, pruning.code.flat()),
      ...where,
    };
    if (unknown.length > 0)
      finding.hint = `it may be in ${unknown.map(({ name }) => name).join(" or ")}, which could not be built`;
    const key = JSON.stringify([where, each.mayBeAttribute ? parentOf(each.module) : each.module]);
    // A module that is first reached in doubt and then for certain is followed twice, and the later word holds.
    findings.set(key, [findings.get(key)?.[0] ?? finding, condition === "always" && !inDoubt]);
  }
  for (const [finding, certain] of findings.values()) if (!certain) pruning.warn(finding);
  throwIfAny([...findings.values()].flatMap(([finding, certain]) => (certain ? [finding] : [])));
}
