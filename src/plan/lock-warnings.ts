// Warnings about a lock that does not match its project, or lacks what its packages need.
import { showPath } from "../io/paths.js";
import { pythonVersionWithin } from "../lambda/target.js";
import { describePackage } from "../lock/graph.js";
import type { Reached, Walk } from "../lock/walk.js";
import { evaluateMarker } from "../python/marker.js";
import type { Name } from "../python/names.js";
import { allows } from "../python/specifier.js";
import { listSome } from "../util/wording.js";
import type { PackageScope } from "./scope.js";
import type { Wheel } from "./wheel.js";

export function warnIfStale(scope: PackageScope, { reached, missing }: Walk): void {
  const { session, lock, project, target } = scope;
  const members = [...reached.values()].flatMap(({ package: { source } }) =>
    source.kind === "folder" && lock.resolved ? (session.repository.projectIn(source.path) ?? []) : [],
  );
  for (const each of [...(project ? [project] : []), ...members]) {
    const drift = lock.driftFrom(each, target.environment);
    if (drift.length === 0) continue;
    session.warn({
      code: "STALE_LOCK",
      message: `this lock is out of date with ${showPath(each.document.file)}: ${listSome(drift)}`,
      hint: `${lock.relock}; until then, the zip gets what is locked`,
      file: lock.file,
    });
  }
  for (const [name, chain] of missing) warnOfMissing(scope, name, chain.at(-1) ?? "the project");
}

function warnOfMissing({ session, lock }: PackageScope, name: Name, dependent: string): void {
  session.warn({
    code: "INCOMPLETE_LOCK",
    message: `${dependent} needs ${name}, which is not in this lock and so not in the zip`,
    hint: `${lock.relock}; if a layer or the runtime has it, add "${name}" to \`provided\``,
    file: lock.file,
  });
}

/** Nothing has resolved a plain list of pins, so its wheels' own metadata is held against it. */
export function checkPins(scope: PackageScope, reached: readonly Reached[], wheels: readonly Wheel[]): void {
  const { session, settings, lock, target, project } = scope;
  if (lock.resolved) return;
  const chosen = new Map(reached.map(({ package: locked }) => [locked.name, locked]));
  for (const { name: dependent, metadata } of wheels) {
    const complain = (message: string): void =>
      session.warn({
        code: "INCOMPLETE_LOCK",
        message,
        hint: `${lock.relock}, for ${target.runtime} on Linux`,
        file: lock.file,
      });
    if (metadata.requiresPython && !pythonVersionWithin(target.runtime, metadata.requiresPython)) {
      complain(`the pinned ${dependent} needs Python ${metadata.requiresPython.text}`);
    }
    for (const { name, marker, constraint } of metadata.requirements) {
      if (
        !evaluateMarker(marker, target.environment) ||
        settings.provided.has(name) ||
        name === project?.name
      )
        continue;
      const locked = chosen.get(name);
      if (!locked) warnOfMissing(scope, name, dependent);
      else if (locked.version !== undefined && !allows(constraint, locked.version)) {
        complain(`${dependent} needs ${name}${constraint.text}, but ${describePackage(locked)} is pinned`);
      }
    }
  }
}
