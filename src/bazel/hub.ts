// A lock as the targets and repositories of a hub. Nothing is fetched: what the lock leaves open is left to
// a repository of its own, which Bazel fetches when a build needs it.
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { parseIndexUrl } from "../config/schema.js";
import { WheelpackError } from "../errors.js";
import { DEFAULT_RUNTIME_ORDER } from "../lambda/runtimes.js";
import type { Target } from "../lambda/target.js";
import type { Dependencies, Lock, LockedPackage } from "../lock/graph.js";
import type { Walk } from "../lock/walk.js";
import { dependenciesIn } from "../plan/packages.js";
import { Wheel } from "../plan/wheel.js";
import { allRequirements } from "../project/project.js";
import { bestWheel } from "../python/distribution-file.js";
import type { Name } from "../python/names.js";
import { compareText, getOrCreate, groupBy, unique } from "../util/collections.js";
import { Closures, NO_DEPENDENCIES, type Preference } from "./closures.js";
import { describeDownload, type Download, type Origin } from "./downloads.js";
import { parseAttribute, warn } from "./entry.js";
import { targetAt, targetsOf, versionOf, type EnvironmentKey } from "./environments.js";
import { LockedProject, type LockPaths } from "./locked-project.js";
import { describeMissing, type Missing } from "./wheels.js";

interface HubRequest extends LockPaths, Preference, Origin {
  readonly name: string;
}

/** The attributes of a `closure` target. */
type Closure =
  /** `needs` is `Walk.needs` as JSON. */
  { readonly wheels: readonly string[]; readonly needs: string } | { readonly conflict: string };

interface Hub {
  readonly environments: readonly EnvironmentKey[];
  readonly defaultVersion: string;
  readonly requiresPython: string;
  /** The files that the hub was made from, and those whose absence mattered. */
  readonly inputs: readonly string[];
  /** The public targets: `name` and `name[extras]`. */
  readonly requirements: readonly string[];
  /** The packages that are installed from files, and not the project's own folders. */
  readonly packages: readonly Name[];
  /** For each alias, its labels with the environments that get each. The most common is first. */
  readonly choices: Record<string, [string, EnvironmentKey[]][]>;
  readonly closures: Record<string, Closure>;
  readonly missing: Record<string, Missing>;
  /** By the name of their repository. */
  readonly downloads: Record<string, Download>;
  readonly openClosures: Record<string, { requirement: string; environment: EnvironmentKey }>;
}

export async function describeHub(request: HubRequest): Promise<Hub> {
  if (request.indexUrl !== "") parseAttribute("index_url", parseIndexUrl, request.indexUrl);
  const locked = new LockedProject(request);
  const { lock } = locked;
  const targets = targetsOf(lock);
  for (const message of locked.drift([...targets.values()], basename))
    warn({ code: "STALE_LOCK", message, hint: `${lock.relock}; until then, builds get what is locked` });
  const hub: Hub = {
    environments: [...targets.keys()],
    defaultVersion: defaultVersionOf(lock, [...targets.values()]),
    requiresPython: lock.requiresPython.text,
    inputs: [...locked.repository.consulted, ...(lock.includes ?? [])],
    requirements: requirementsIn(locked),
    packages: [...lock.packages]
      .filter(([, copies]) => copies.some(({ source }) => source.kind !== "folder"))
      .map(([name]) => name),
    choices: {},
    closures: {},
    missing: {},
    downloads: {},
    openClosures: {},
  };
  for (const copy of [...lock.packages.values()].flat()) addWheels(hub, copy, lock, targets, request);
  await addClosures(hub, locked, targets, request);
  return hub;
}

function defaultVersionOf(lock: Lock, targets: readonly Target[]): string {
  const runtime = DEFAULT_RUNTIME_ORDER.find((each) => targets.some((target) => target.runtime === each));
  if (runtime) return versionOf(runtime);
  throw new WheelpackError({
    code: "TARGET_NOT_LOCKED",
    message: `this lock is for Python ${lock.requiresPython.text}, and covers none of Lambda's runtimes`,
    hint: `widen the project's Python range, and ${lock.relock}`,
    file: lock.file,
  });
}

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

function wheelTargetOf(copy: LockedPackage, lock: Lock): string {
  return `_${copy.name}.${lock.packages.get(copy.name)?.indexOf(copy) ?? 0}.wheel`;
}

/** A name that lasts while `identity` does, so that an edit to the lock fetches only what changed. */
function repositoryName(hub: string, name: string, identity: unknown): string {
  const digest = createHash("sha256").update(JSON.stringify(identity)).digest("hex");
  return `${hub}_${name.replace(/\W+/g, "_")}_${digest.slice(0, 10)}`;
}

function toChoice(labels: readonly (readonly [EnvironmentKey, string])[]): [string, EnvironmentKey[]][] {
  return [...groupBy(labels, ([, label]) => label)]
    .map(([label, pairs]): [string, EnvironmentKey[]] => [label, pairs.map(([key]) => key)])
    .sort(([, a], [, b]) => b.length - a.length);
}

function addWheels(
  hub: Hub,
  copy: LockedPackage,
  lock: Lock,
  targets: ReadonlyMap<EnvironmentKey, Target>,
  request: HubRequest,
): void {
  const alias = wheelTargetOf(copy, lock);
  const labels = Array.from(targets, ([key, { tags }]) => {
    const file = copy.files && bestWheel(copy.files, tags);
    if (copy.files && !file) {
      hub.missing[`${alias}.missing`] ??= describeMissing(copy, copy.files, lock.requiresPython.text);
      return [key, `:${alias}.missing`] as const;
    }
    const repository = repositoryName(
      request.name,
      copy.name,
      file ? [file.filename, file.hash] : [copy.version, key],
    );
    hub.downloads[repository] ??= describeDownload(copy, file ?? key, lock, request);
    return [key, `@${repository}//:wheel`] as const;
  });
  hub.choices[alias] = toChoice(labels);
}

function toClosure(walk: Walk | WheelpackError, lock: Lock, hub = ""): Closure {
  if (walk instanceof WheelpackError) return { conflict: walk.message };
  const { reached, needs } = walk;
  const copies = [...reached.values()]
    .map((each) => each.package)
    .filter(({ source }) => source.kind !== "folder" || !source.virtual);
  return {
    wheels: copies.map((copy) => `${hub}//:${wheelTargetOf(copy, lock)}`),
    needs: JSON.stringify(Object.fromEntries(Array.from(needs, ([key, others]) => [key, [...others]]))),
  };
}

async function addClosures(
  hub: Hub,
  locked: LockedProject,
  targets: ReadonlyMap<EnvironmentKey, Target>,
  request: HubRequest,
): Promise<void> {
  const environments = new Map<EnvironmentKey, Closures>();
  for (const [key, target] of targets) environments.set(key, await Closures.in(target, locked, request));
  const needed = new Set([...environments.values()].flatMap(({ installed }) => [...(installed ?? [])]));

  for (const requirement of hub.requirements) {
    const variants = new Map<string, string>();
    const labels: [EnvironmentKey, string][] = [];
    for (const [key, closures] of environments) {
      const open: Name[] = [];
      const walk = await closures.of(
        requirement,
        (name) => needed.has(name),
        ({ name }) => {
          open.push(name);
          return Promise.resolve(NO_DEPENDENCIES);
        },
      );
      if (open.length > 0) {
        const repository = repositoryName(request.name, requirement, [requirement, key]);
        hub.openClosures[repository] = { requirement, environment: key };
        labels.push([key, `@${repository}//:closure`]);
        continue;
      }
      const closure = toClosure(walk, locked.lock);
      const name = getOrCreate(variants, JSON.stringify(closure), () => `_${requirement}.${variants.size}`);
      hub.closures[name] = closure;
      labels.push([key, `:${name}`]);
    }
    hub.choices[requirement] = toChoice(labels);
  }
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
    const choice = copy.files ? bestWheel(copy.files, target.tags) : request.environment;
    if (path === undefined && choice) downloads[copy.name] = describeDownload(copy, choice, lock, request);
    return NO_DEPENDENCIES;
  };
  const closures = await Closures.in(target, locked, request);
  const walk = await closures.of(
    request.requirement,
    () => false,
    (copy) => Promise.resolve(dependenciesOf(copy)),
  );
  return Object.keys(downloads).length > 0 ? { downloads } : toClosure(walk, lock, `@${request.name}`);
}
