import { selects, type Pattern } from "../config/patterns.js";
import type { FunctionSettings } from "../config/settings.js";
import { allOrProblems, WheelpackError } from "../errors.js";
import type { Handler } from "../lambda/handler.js";
import type { Target } from "../lambda/target.js";
import { normalizeName } from "../python/names.js";
import { firstPartyFiles } from "./first-party.js";
import { missingHandler } from "./handler-check.js";
import { warnAboutWheels } from "./lock-warnings.js";
import { mergeFiles } from "./merge.js";
import { chooseFiles, reachPackages, requestFor } from "./packages.js";
import { scopeOf, type PackageScope } from "./scope.js";
import type { Session } from "./session.js";
import type { PlannedFile, PlannedPackage } from "./types.js";
import type { Wheel } from "./wheel.js";

export interface FunctionPlan {
  readonly name: string;
  readonly handler: Handler;
  readonly target: Target;
  /** Sorted by name. */
  readonly packages: readonly PlannedPackage[];
  /** Sorted by path. An outline has only the first-party ones. */
  readonly files: readonly PlannedFile[];
}

/** What can be said without opening wheels: the packages, their files by name, and the first-party files. */
export async function outlineFunction(settings: FunctionSettings, session: Session): Promise<FunctionPlan> {
  const scope = scopeOf(settings, session);
  const locked = scope.lock && { ...scope, lock: scope.lock };
  const files = mergeFiles(
    settings.name,
    firstPartyFiles(settings, scope.sources, session.ownPaths),
    session.warn,
  );
  const packages = locked ? await chooseFiles(locked, await reachPackages(locked), "plan") : [];
  // Only a warning, since the module may be in a wheel. One named like its package surely is.
  const topLevel = normalizeName(settings.handler.modulePath.split("/")[0] ?? "");
  const missing = packages.some(({ locked }) => locked.name === topLevel)
    ? undefined
    : missingHandler(scope, files);
  if (missing) session.warn(missing);
  return { name: settings.name, handler: settings.handler, target: scope.target, packages, files };
}

/** Everything that goes into the function's artifact. Its wheels are in the store afterwards. */
export async function planFunction(settings: FunctionSettings, session: Session): Promise<FunctionPlan> {
  const scope = scopeOf(settings, session);
  const firstParty = firstPartyFiles(settings, scope.sources, session.ownPaths);
  const { packages, wheels } = scope.lock
    ? await fetchPackages({ ...scope, lock: scope.lock })
    : { packages: [], wheels: [] };
  const packaged = joinPackages(
    wheels.map((wheel) => wheel.files),
    settings.exclude,
  );
  const files = mergeFiles(settings.name, packaged.concat(firstParty), session.warn);
  const missing = missingHandler(scope, files);
  if (missing) throw new WheelpackError(missing);
  return {
    name: settings.name,
    handler: settings.handler,
    target: scope.target,
    packages,
    files,
  };
}

/** The packages for the scope's target, and their wheels, in order of name. */
export async function fetchPackages(
  scope: PackageScope,
): Promise<{ packages: PlannedPackage[]; wheels: Wheel[] }> {
  const { session } = scope;
  const closure = await reachPackages(scope);
  const packages = await chooseFiles(scope, closure, "build");
  const wheels = await allOrProblems(
    packages.flatMap(({ locked, file }) =>
      file ? [session.openWheel(requestFor(scope, locked), file)] : [],
    ),
  );
  warnAboutWheels(scope, closure, wheels);
  return { packages, wheels };
}

/** The files of each package in turn, less those that `exclude` selects. */
export function joinPackages(
  packages: readonly (readonly PlannedFile[])[],
  exclude: readonly Pattern[],
): PlannedFile[] {
  // concat copies whole arrays at once; flatMap goes element by element, some milliseconds slower here.
  const files = ([] as PlannedFile[]).concat(...packages);
  return exclude.length > 0 ? files.filter(({ path }) => !selects(exclude, path)) : files;
}
