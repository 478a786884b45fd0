// Whether a list of pins has all that its packages need, so that pip would add nothing to it.
import { allOrProblems } from "../base/errors.js";
import { evaluateMarker } from "../base/python/marker.js";
import type { Name } from "../base/python/names.js";
import type { Requirement } from "../base/python/requirement.js";
import type { Dependencies } from "../project/lock/graph.js";
import { pinsWithoutTooling, type RequirementList } from "../project/lock/requirement-list.js";
import type { Pin } from "../project/lock/requirements-pins.js";
import { needsNoPin } from "./lock-warnings.js";
import { readDependencies } from "./packages.js";
import type { PackageScope } from "./scope.js";

/** What the list's folders need that it does not pin, by their pyproject.toml. */
export function gapsOfFolders(scope: PackageScope, pins: readonly Pin[]): { parent: Name; name: Name }[] {
  const { lock, target, settings, repository } = scope;
  const applies = ({ marker }: Requirement): boolean => evaluateMarker(marker, target.environment);
  const isMet = (name: Name): boolean => lock.packages.has(name) || needsNoPin(scope, name);
  return pins.flatMap(({ requirement, locked: { name: parent, source } }) => {
    const isShipped = source.kind === "folder" && lock.packages.has(parent) && !settings.provided.has(parent);
    const own = isShipped && applies(requirement) ? repository.projectIn(source.path) : undefined;
    return [own?.dependencies ?? [], ...requirement.extras.map((extra) => own?.extras.get(extra) ?? [])]
      .flat()
      .flatMap((each) => (applies(each) && !isMet(each.name) ? { parent, name: each.name } : []));
  });
}

/** A sentence about the first package that is lacking. It reads the wheels that the build needs anyway. */
export async function firstGap(scope: PackageScope, list: RequirementList): Promise<string | undefined> {
  const { lock, target, repository } = scope;
  if (list.isHashed) return undefined;
  const applies = ({ marker }: Pick<Requirement, "marker">): boolean =>
    evaluateMarker(marker, target.environment);
  const pins = pinsWithoutTooling(list).filter(({ requirement }) => applies(requirement));
  const dependenciesOf = async (name: Name): Promise<Dependencies | undefined> => {
    const locked = lock.packages.get(name)?.find(applies);
    if (locked) return readDependencies(scope, locked);
    // `-e .` is no package of the lock, and pip installs what it needs all the same.
    const source = pins.find((pin) => pin.locked.name === name)?.locked.source;
    if (source?.kind !== "folder") return undefined;
    const own = repository.projectIn(source.path);
    return { always: own?.dependencies ?? [], extras: own?.extras ?? new Map() };
  };

  const followed = new Set<string>();
  const isNew = ({ name, extras }: Requirement): boolean =>
    !needsNoPin(scope, name) && followed.size < followed.add(`${name} ${extras.join()}`).size;
  let needs = pins.map(({ requirement }) => ({ requirement, parent: "" }));
  while ((needs = needs.filter(({ requirement }) => isNew(requirement))).length > 0) {
    const found = await allOrProblems(needs.map(({ requirement }) => dependenciesOf(requirement.name)));
    const gap = needs[found.indexOf(undefined)];
    if (gap) return `${gap.parent} needs ${gap.requirement.name}, which is not pinned`;
    needs = needs.flatMap(({ requirement: { name, extras } }, index) =>
      [found[index]?.always ?? [], ...extras.map((extra) => found[index]?.extras.get(extra) ?? [])]
        .flat()
        .filter(applies)
        .map((requirement) => ({ requirement, parent: name })),
    );
  }
  return undefined;
}
