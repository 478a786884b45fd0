// The workspace members and packages that a function or a layer could import.
import type { Candidate } from "../artifact/prune/owners.js";
import type { PlannedFile } from "../base/files/planned-file.js";
import { parseWheelName } from "../base/python/distribution-file.js";
import type { Name } from "../base/python/names.js";
import { groupBy, mapValues, unique } from "../base/util/collections.js";
import { patternsKey } from "../project/config/patterns.js";
import type { FunctionSettings } from "../project/config/settings.js";
import type { LockedPackage } from "../project/lock/graph.js";
import { parseNeedKey, type Walk } from "../project/lock/walk.js";
import { isAmongSources } from "./import-roots.js";
import { memberAt } from "./members.js";
import { optionalPackages, reachPackages, wheelIfAny } from "./packages.js";
import type { PackageScope, Scope } from "./scope.js";
import type { PlannedPackage } from "./types.js";

export interface Importable {
  readonly members: ReadonlyMap<PlannedPackage, readonly PlannedFile[]>;
  readonly candidates: readonly Candidate[];
  /** Those that the project, or a member, asks for itself. */
  readonly declared: readonly Name[];
  /** What each package needs, with the extras that anything asks of it. */
  readonly needs: ReadonlyMap<string, readonly string[]>;
  /** For each package that the function could ship, the extras that first-party projects ask of it. */
  readonly extras: ReadonlyMap<Name, readonly Name[]>;
}

/** All that `findImportable` goes by. */
export function importableKey(
  { settings, lock, project, target, sources }: Scope,
  isFunction: boolean,
): unknown[] {
  const { dependencies, extras, groups, provided, exclude, excludeSources, keep, indexUrl } = settings;
  const texts = [
    sources,
    extras,
    groups,
    [...provided, ...settings.providedExtras],
    [exclude, excludeSources, keep].map(patternsKey),
    indexUrl,
  ];
  return [isFunction, lock, project, target.tags, dependencies, JSON.stringify(texts)];
}

export async function findImportable({ lock, ...rest }: Scope, isFunction: boolean): Promise<Importable> {
  if (!lock) return { members: new Map(), candidates: [], declared: [], needs: new Map(), extras: new Map() };
  const scope = { ...rest, lock };
  const { settings, project, sources, inputs, firstParty } = scope;
  const walkWith = (changes: Partial<FunctionSettings>): Promise<Walk> =>
    reachPackages({ ...scope, settings: { ...settings, ...changes } });
  const selections = [
    {},
    ...(isFunction && settings.dependencies && lock.rootOf(project) ? [{ dependencies: undefined }] : []),
  ];
  const walks = await Promise.all(selections.map(walkWith));
  const unprovided =
    settings.provided.size === 0
      ? []
      : await Promise.all(selections.map((each) => walkWith({ ...each, provided: new Set() })));

  const members = new Map<PlannedPackage, readonly PlannedFile[]>();
  const candidates = new Map<Name, Candidate>();
  const extras = new Map<Name, Name[]>();
  const seen = new Set<Name>();
  for (const walk of [...walks, ...unprovided]) {
    for (const [name, { package: locked, chain }] of walk.reached) {
      if (seen.has(name)) continue;
      seen.add(name);
      const { source } = locked;
      const ships = walks.includes(walk);
      if (source.kind === "folder") {
        if (source.virtual || isAmongSources(source.path, sources, inputs)) continue;
        const member = memberAt(source.path, locked, scope);
        if (ships && "code" in member) {
          members.set({ locked, chain, member }, firstParty.memberFiles(member, locked, settings));
          continue;
        }
      }
      candidates.set(name, candidateFor(scope, locked));
      if (ships || settings.provided.has(name)) extras.set(name, extrasAskedOf(name, walks));
    }
  }
  for (const walk of isFunction ? await optionalPackages(scope) : []) {
    for (const [name, { package: locked }] of walk.reached) {
      if (seen.has(name) || extras.has(name)) continue;
      candidates.set(name, { ...candidateFor(scope, locked), rank: "optional" });
      extras.set(name, extrasAskedOf(name, [walk]));
    }
  }
  const pinned = lock.rootOf(project)?.flat?.direct;
  const declared = unique(pinned?.size ? pinned : walks.flatMap(firstPartyNeeds).map(nameIn));
  const edges = groupBy(
    walks.flatMap((walk) => [...walk.needs]),
    ([from]) => nameIn(from),
  );
  const needs = mapValues(edges, (group) => group.flatMap(([, needed]) => Array.from(needed, nameIn)));
  return { members, candidates: [...candidates.values()], declared, needs, extras };
}

function nameIn(key: string): Name {
  return parseNeedKey(key).name;
}

/** Each `name` and `name[extra]` that the project or a member asks for. */
function firstPartyNeeds({ needs, reached }: Walk): string[] {
  const isFirstParty = (key: string): boolean =>
    (reached.get(nameIn(key))?.package.source.kind ?? "folder") === "folder";
  return [...needs].flatMap(([from, needed]) => (isFirstParty(from) ? [...needed] : []));
}

function extrasAskedOf(name: Name, walks: readonly Walk[]): Name[] {
  return walks
    .flatMap(firstPartyNeeds)
    .flatMap((key) => (nameIn(key) === name ? (parseNeedKey(key).extra ?? []) : []));
}

function candidateFor(scope: PackageScope, locked: LockedPackage): Candidate {
  const isWheel = ({ filename }: { filename: string }): boolean => !!parseWheelName(filename);
  const read = async (): Promise<readonly PlannedFile[] | undefined> => {
    if (locked.source.kind === "folder") {
      const member = memberAt(locked.source.path, locked, scope);
      if ("code" in member) return scope.firstParty.memberFiles(member, locked, scope.settings);
    }
    return (await wheelIfAny(scope, locked))?.files;
  };
  let files: ReturnType<typeof read> | undefined;
  return {
    name: locked.name,
    rank: locked.files && !locked.files.some(isWheel) ? "costly" : "usual",
    files: () => (files ??= read()),
  };
}
