// What each target of a hub stands for in one environment.
import { WheelpackError } from "../errors.js";
import type { Target } from "../lambda/target.js";
import { optionalEdges, projectsOwnCopies } from "../lock/closure.js";
import type { Dependencies, Edge, LockedPackage, Root } from "../lock/graph.js";
import { walk, type Walk, type WalkContext } from "../lock/walk.js";
import { ALWAYS, evaluateMarker } from "../python/marker.js";
import { normalizeName, type Name } from "../python/names.js";
import { parseRequirementHead } from "../python/requirement.js";
import { ANY_VERSION } from "../python/specifier.js";
import type { LockedProject } from "./locked-project.js";

export const NO_DEPENDENCIES: Dependencies = { always: [], extras: new Map() };

/** The extras and groups that settle which copy of a package is meant, where a lock has conflicting ones. */
export interface Preference {
  readonly extras: readonly string[];
  readonly groups: readonly string[];
}

export class Closures {
  private constructor(
    private readonly context: WalkContext,
    /** The names that some project in the lock needs here. Absent when the lock has no root to tell. */
    readonly installed?: ReadonlySet<Name>,
  ) {}

  static async in(target: Target, locked: LockedProject, preference: Preference): Promise<Closures> {
    const { lock, project, projects } = locked;
    const context: WalkContext = {
      lock,
      root: lock.rootOf(project),
      environment: target.environment,
      extras: preference.extras.map(normalizeName),
      groups: preference.groups.map(normalizeName),
      readDependencies: () => Promise.resolve(NO_DEPENDENCIES),
    };
    const optional = (["extras", "groups"] as const).flatMap((kind) =>
      optionalEdges(context, { placeOf: () => ({}) }, kind),
    );
    const own = await orConflict(projectsOwnCopies(context, [...(context.root?.always ?? []), ...optional]));
    const preferred = own instanceof WheelpackError ? undefined : own;
    if (!lock.resolved || !context.root) return new Closures({ ...context, preferred });
    const members = projects.filter((each) => each !== project).flatMap((each) => lock.rootOf(each) ?? []);
    return new Closures({ ...context, preferred }, await installedNames(context, [context.root, ...members]));
  }

  /**
   * The closure of `name` or `name[extras]`. It is empty where an installer would leave the package out, as
   * for a dependency that is marked for Windows. `isNeeded` says that some environment has it in `installed`.
   */
  of(
    requirement: string,
    isNeeded: (name: Name) => boolean,
    readDependencies = this.context.readDependencies,
  ): Promise<Walk | WheelpackError> {
    const { lock, environment } = this.context;
    const { name, extras } = parseRequirementHead(requirement);
    const applies = ({ marker }: LockedPackage): boolean => evaluateMarker(marker, environment);
    const present = isNeeded(name) ? this.installed?.has(name) : lock.packages.get(name)?.some(applies);
    const start: Edge[] = present ? [{ name, extras, constraint: ANY_VERSION, marker: ALWAYS }] : [];
    return orConflict(walk({ ...this.context, readDependencies }, start));
  }
}

/** A conflict in one target or environment must leave the rest of the hub usable. */
function orConflict<T>(walking: Promise<T>): Promise<T | WheelpackError> {
  return walking.catch((error: unknown) => {
    if (error instanceof WheelpackError && error.code === "LOCK_CONFLICT") return error;
    throw error;
  });
}

/** Each extra and group is walked alone, since some cannot be installed together. */
async function installedNames(context: WalkContext, roots: readonly Root[]): Promise<Set<Name>> {
  const names = new Set<Name>();
  for (const root of roots) {
    const add = async (edges: readonly Edge[], extras: Name[], groups: Name[]): Promise<void> => {
      const result = await orConflict(walk({ ...context, root, extras, groups }, [...root.always, ...edges]));
      if ("reached" in result) for (const name of result.reached.keys()) names.add(name);
    };
    await add([], [], []);
    for (const [extra, edges] of root.extras) await add(edges, [extra], []);
    for (const [group, edges] of root.groups) await add(edges, [], [group]);
  }
  return names;
}
