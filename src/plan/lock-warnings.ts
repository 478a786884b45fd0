// Warnings about a lock that does not match its project, or lacks what its packages need.
import { distance } from "fastest-levenshtein";
import { WheelpackError, type Warning } from "../base/errors.js";
import { showPath } from "../base/io/paths.js";
import { pythonVersionWithin } from "../base/lambda/target.js";
import { evaluateMarker } from "../base/python/marker.js";
import type { Name } from "../base/python/names.js";
import { allows } from "../base/python/specifier.js";
import { reachable } from "../base/util/collections.js";
import { didYouMean, listSome } from "../base/util/wording.js";
import type { Wheel } from "../packages/wheel/wheel.js";
import type { Closure } from "../project/lock/closure.js";
import { describePackage, type Lock } from "../project/lock/graph.js";
import { WHEELPACK } from "../project/lock/tooling.js";
import { needKey, parseNeedKey } from "../project/lock/walk.js";
import type { PackageScope, Scope } from "./scope.js";

export function warnAboutClosure(scope: PackageScope, { reached, missing }: Closure): void {
  const { repository, warn, settings, lock, project, target } = scope;
  const members = [...reached.values()].flatMap(({ package: { source } }) =>
    source.kind === "folder" && lock.resolved ? (repository.projectIn(source.path) ?? []) : [],
  );
  const drifts = [...(project ? [project] : []), ...members].map((each) => ({
    from: each.document.file,
    changes: lock.driftFrom(each, target.environment),
  }));
  for (const { from, changes } of lock.ownDrift ? [lock.ownDrift] : drifts)
    if (changes.length > 0) reportStale(scope, lock, { from, changes });
  for (const [name, chain] of missing) warnOfMissing(scope, name, chain.at(-1) ?? "the project");

  const unlocked = [...settings.provided].filter((name) => !lock.packages.has(name));
  for (const warning of mistypedProvided(unlocked, [...reached.keys()]))
    warn({ ...warning, ...settings.placeOf("provided") });
}

/** A warning, or with `--locked` an error. */
export function reportStale(
  { warn, settings }: Pick<Scope, "warn" | "settings">,
  { file, relock }: Pick<Lock, "file" | "relock">,
  { from, changes }: NonNullable<Lock["ownDrift"]>,
  meanwhile = "the zip gets what is locked",
): void {
  const message = `this lock is out of date with ${showPath(from)}: ${listSome(changes)}`;
  if (settings.locked) throw new WheelpackError({ code: "STALE_LOCK", message, hint: relock, file });
  warn({ code: "STALE_LOCK", message, hint: `${relock}; until then, ${meanwhile}`, file });
}

/** A provided name need not be locked, so only one that is a letter away from a shipped package stands out. */
export function mistypedProvided(unlocked: readonly Name[], shipped: readonly Name[]): Warning[] {
  return unlocked.flatMap((name): Warning[] => {
    const near = shipped.find((other) => distance(name, other) === 1);
    const message = `"${name}" is not in the lock, so listing it under \`provided\` leaves nothing out`;
    return near === undefined ? [] : [{ code: "UNKNOWN_PROVIDED", message, hint: `did you mean "${near}"?` }];
  });
}

export function warnOfMissing({ warn, lock }: PackageScope, name: Name, dependent: string): void {
  const cause = lock.packages.has(name)
    ? "is not locked for this function and target,"
    : "is not in this lock";
  warn({
    code: "INCOMPLETE_LOCK",
    message: `${dependent} needs ${name}, which ${cause} and so not in the zip`,
    hint: `${lock.relock}; if a layer or the runtime has it, add "${name}" to \`provided\``,
    file: lock.file,
  });
}

/** Whether a list of pins may lack the package: it is provided, or is Wheelpack or the project itself. */
export function needsNoPin({ settings, project }: Scope, name: Name): boolean {
  return settings.provided.has(name) || name === WHEELPACK || name === project?.name;
}

/** The extras that the walk met, and those that the wheels ask of each other, which a list of pins does not say. */
function extrasInUse(
  { target }: Scope,
  closure: Closure,
  wheels: readonly Wheel[],
): ReturnType<typeof parseNeedKey>[] {
  const byName = new Map(wheels.map((wheel) => [wheel.name, wheel]));
  const keys = reachable(closure.needs.keys(), (key) => {
    const { name, extra } = parseNeedKey(key);
    const selected = new Set(extra && [extra]);
    return (byName.get(name)?.metadata.requirements ?? [])
      .filter(
        ({ extras, marker }) => extras.length > 0 && evaluateMarker(marker, target.environment, selected),
      )
      .flatMap((each) => each.extras.map((asked) => needKey(each.name, asked)));
  });
  return Array.from(keys, parseNeedKey).filter(({ extra }) => extra);
}

/** Holds the wheels' own metadata against the closure, where the lock does not vouch for it. */
export function warnAboutWheels(scope: PackageScope, closure: Closure, wheels: readonly Wheel[]): void {
  const { warn, settings, lock, target, project } = scope;
  const complain = (message: string, hint = `${lock.relock}, for ${target.runtime} on Linux`): void =>
    warn({ code: "INCOMPLETE_LOCK", message, hint, file: lock.file });
  const requests = (settings.dependencies ?? project?.dependencies ?? []).filter(({ marker }) =>
    evaluateMarker(marker, target.environment),
  );
  const inUse = lock.resolved ? [] : extrasInUse(scope, closure, wheels);

  for (const { name: dependent, metadata } of wheels.filter(({ name }) => closure.unvouched.has(name))) {
    const asked = new Set(requests.filter(({ name }) => name === dependent).flatMap(({ extras }) => extras));
    const extras = new Set(inUse.flatMap(({ name, extra }) => (name === dependent && extra ? extra : [])));
    for (const extra of asked) extras.add(extra);
    const needs = metadata.requirements.filter(
      ({ name, marker }) => evaluateMarker(marker, target.environment, extras) && !needsNoPin(scope, name),
    );
    for (const { name, constraint } of needs) {
      const locked = closure.reached.get(name)?.package;
      if (!locked && lock.resolved) {
        complain(
          `${dependent} needs ${name}, which is not in the zip: the project does not use ${dependent} on this target, so the lock leaves that out`,
          `name the extra or group that has ${dependent} under \`extras\` or \`groups\`; or add it to the project's dependencies, and ${lock.relock}`,
        );
      } else if (!locked) warnOfMissing(scope, name, dependent);
      else if (!lock.resolved && locked.version !== undefined && !allows(constraint, locked.version)) {
        complain(`${dependent} needs ${name}${constraint.text}, but ${describePackage(locked)} is pinned`);
      }
    }
    if (lock.resolved) continue;
    for (const extra of [...asked].filter((each) => !metadata.extras.includes(each))) {
      complain(
        `${dependent} has no extra "${extra}"`,
        `${didYouMean(extra, metadata.extras)}correct or remove it`,
      );
    }
    if (metadata.requiresPython && !pythonVersionWithin(target.runtime, metadata.requiresPython)) {
      complain(`the pinned ${dependent} needs Python ${metadata.requiresPython.text}`);
    }
  }
}
