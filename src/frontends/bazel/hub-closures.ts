// The half of a hub that users name: a target for each package, with all that it needs.
import { basename } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import type { Target } from "../../base/lambda/target.js";
import { telltaleWheel } from "../../base/python/distribution-file.js";
import type { Name } from "../../base/python/names.js";
import { parseRequirementHead } from "../../base/python/requirement.js";
import { compareText, getOrCreate, groupBy, unique } from "../../base/util/collections.js";
import { Wheel } from "../../packages/wheel/wheel.js";
import { dependenciesIn } from "../../plan/packages.js";
import type { Dependencies, Lock, LockedPackage } from "../../project/lock/graph.js";
import type { Walk } from "../../project/lock/walk.js";
import { allRequirements } from "../../project/pyproject/project.js";
import { Closures, closuresIn, NO_DEPENDENCIES } from "./closures.js";
import { conceal } from "./concealed.js";
import { describeDownload, type Download } from "./downloads.js";
import { targetAt, type EnvironmentKey } from "./environments.js";
import { gateOf, hasFiles, repositoryName, toChoice, type Choice, type HubRequest } from "./hub-targets.js";
import { LockedProject } from "./locked-project.js";
import type { Graph } from "./wheels.js";

/** The attributes of a `closure` target. */
type Closure =
  /** `graph` is a `Graph` as JSON. */
  { readonly wheels: readonly string[]; readonly graph: string } | { readonly conflict: string };

export interface HubClosures {
  /** The public targets: `name` and `name[extras]`. */
  readonly requirements: readonly string[];
  /** `all_requirements`: for each package, a target that is empty where the lock's tool would not install it. */
  readonly packages: string[];
  readonly choices: Record<string, Choice>;
  readonly closures: Record<string, Closure>;
  /** For a choice of closures that are read from wheels: the package, and the closure to take if that is provided. */
  readonly unread: Record<string, [Name, string]>;
  /** By the name of their repository. */
  readonly openClosures: Record<string, { requirement: string; environment: EnvironmentKey }>;
}

const NOTHING = "_nothing";

/** Each package alone and with each locked extra, and with the sets of extras that the project asks for. */
function requirementsIn({ lock, projects }: LockedProject): string[] {
  const pins = lock.resolved ? [] : (lock.rootOf(undefined)?.always ?? []);
  const asked = groupBy([...pins, ...projects.flatMap(allRequirements)], ({ name }) => name);
  return [...lock.packages]
    .flatMap(([name, copies]) => {
      const locked = copies.flatMap(({ dependencies }) => [...(dependencies?.extras.keys() ?? [])]);
      const sets = (asked.get(name) ?? [])
        .map(({ extras }) => unique(extras).sort())
        .filter(
          (extras) => extras.length > 0 && (!lock.resolved || extras.every((each) => locked.includes(each))),
        );
      const lists = unique([...locked, ...sets.flat(), ...sets.map((extras) => extras.join())]);
      return [name, ...lists.map((list) => `${name}[${list}]`)];
    })
    .sort(compareText);
}

function toClosure(walk: Walk | WheelpackError, vouched: boolean, lock: Lock, hub = ""): Closure {
  if (walk instanceof WheelpackError) return { conflict: walk.message };
  const copies = Array.from(walk.reached.values(), (each) => each.package).filter((copy) =>
    hasFiles(copy, lock),
  );
  const graph: Graph = {
    needs: Object.fromEntries(Array.from(walk.needs, ([key, others]) => [key, [...others]])),
    vouched: vouched && walk.missing.size === 0,
  };
  return {
    wheels: copies.map((copy) => `${hub}//:${gateOf(copy, lock)}`),
    graph: JSON.stringify(graph),
  };
}

export async function hubClosures(
  locked: LockedProject,
  targets: ReadonlyMap<EnvironmentKey, Target>,
  request: HubRequest,
): Promise<HubClosures> {
  const { lock } = locked;
  const environments = await closuresIn(targets, locked, request);
  const requirements = requirementsIn(locked);
  const hub: HubClosures = {
    requirements,
    packages: [],
    choices: {},
    closures: {},
    unread: {},
    openClosures: {},
  };
  hub.closures[NOTHING] = { wheels: [], graph: JSON.stringify({ needs: {}, vouched: true } satisfies Graph) };
  for (const requirement of requirements) {
    const { name } = parseRequirementHead(requirement);
    const variants = new Map<string, string>();
    const labelIn = async (key: EnvironmentKey, closures: Closures): Promise<string> => {
      if (!closures.offers(name)) return `:${NOTHING}`;
      const open: Name[] = [];
      const walk = await closures.of(requirement, (copy) => {
        open.push(copy.name);
        return NO_DEPENDENCIES;
      });
      if (open.length > 0) {
        const repository = repositoryName(request.name, requirement, [requirement, key]);
        hub.openClosures[repository] = { requirement, environment: key };
        return `@${repository}//:closure`;
      }
      const closure = toClosure(walk, lock.resolved && closures.installs(name), lock);
      const target = getOrCreate(variants, JSON.stringify(closure), () => `_${requirement}.${variants.size}`);
      hub.closures[target] = closure;
      return `:${target}`;
    };
    const named: [EnvironmentKey, string][] = [];
    for (const [key, closures] of environments) named.push([key, await labelIn(key, closures)]);
    const copy = lock.packages.get(name)?.find((each) => hasFiles(each, lock));
    const choose = (target: string, labels: readonly (readonly [EnvironmentKey, string])[]): void => {
      hub.choices[target] = toChoice(labels);
      if (!copy || !labels.some(([, label]) => label.startsWith("@"))) return;
      const graph: Graph = { needs: { "": [name], [name]: [] }, vouched: true };
      hub.closures[`_${name}.unread`] = { wheels: [`:${gateOf(copy, lock)}`], graph: JSON.stringify(graph) };
      hub.unread[target] = [name, `:_${name}.unread`];
    };
    choose(requirement, named);

    // A member that no project depends on is a function or a tool of its own.
    const isApart = lock.members?.includes(name) && ![...environments.values()][0]?.needed.has(name);
    if (requirement !== name || !copy || isApart) continue;
    const installed = named.map(
      ([key, label]) => [key, environments.get(key)?.installs(name) ? label : `:${NOTHING}`] as const,
    );
    const differs = installed.some(([, label], index) => label !== named[index]?.[1]);
    if (differs) choose(`_${name}.if-installed`, installed);
    hub.packages.push(differs ? `_${name}.if-installed` : name);
  }
  return hub;
}

interface ClosureRequest extends HubRequest {
  readonly requirement: string;
  readonly environment: EnvironmentKey;
  /** The wheels downloaded so far, by package. Null for a package that has none. */
  readonly wheels: Readonly<Record<string, string | null>>;
}

/** A closure whose edges are in its wheels' metadata, or else the wheels to download before asking again. */
export async function readClosure(
  request: ClosureRequest,
): Promise<Closure | { downloads: Record<string, Download> }> {
  const locked = new LockedProject(request);
  const { lock, repository } = locked;
  const target = targetAt(request.environment, lock.requiresPython);
  const downloads: Record<string, Download> = {};
  const dependenciesOf = (copy: LockedPackage): Dependencies => {
    const project = copy.source.kind === "folder" ? repository.projectIn(copy.source.path) : undefined;
    if (project) return { always: project.dependencies, extras: project.extras };
    const path = Object.hasOwn(request.wheels, copy.name) ? request.wheels[copy.name] : undefined;
    if (path) return dependenciesIn(new Wheel(copy.name, basename(path), path).metadata);
    const choice = copy.files ? telltaleWheel(copy.files, target.tags) : request.environment;
    if (path === undefined && choice)
      downloads[copy.name] = conceal(
        describeDownload(copy, choice, lock, request),
        copy,
        lock,
        request.project,
      );
    return NO_DEPENDENCIES;
  };
  const closures = await Closures.in(target, locked, request);
  const walk = await closures.of(request.requirement, dependenciesOf);
  return Object.keys(downloads).length > 0 ? { downloads } : toClosure(walk, false, lock, `@${request.name}`);
}
