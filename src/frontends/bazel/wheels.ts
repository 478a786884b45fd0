// From the hub targets that a rule depends on to the wheels that it gets.
import { basename } from "node:path";
import { throwIfAny, WheelpackError, type Problem } from "../../base/errors.js";
import { evaluateMarker } from "../../base/python/marker.js";
import type { Name } from "../../base/python/names.js";
import { parsePoetryConstraint } from "../../base/python/poetry-constraint.js";
import { compareText, getOrCreate, groupBy, mapValues, unique } from "../../base/util/collections.js";
import { sdistAmong } from "../../packages/sdist/supply.js";
import { Wheel } from "../../packages/wheel/wheel.js";
import { noWheelProblem, ONLY_BINARY, unbuiltProblem, type Reason } from "../../plan/wheel-advice.js";
import type { LockedFile, Release } from "../../project/lock/graph.js";
import { publicUrl } from "../../project/lock/locations.js";
import type { Chain } from "../../project/lock/walk.js";
import { warn } from "./entry.js";
import { targetAt, type EnvironmentKey } from "./environments.js";

/**
 * A package with no wheel for some environment. That is an error only once an action needs its files, since a
 * zip may list it under `provided`.
 */
export interface Missing {
  readonly package: Name;
  /** `MissingDetails` as JSON. */
  readonly shortage: string;
}

interface MissingDetails {
  readonly version?: string;
  readonly kind: Release["source"]["kind"];
  /** A repository's address, or a folder's path from the lock. */
  readonly url?: string;
  readonly filenames: readonly string[];
  readonly requiresPython: string;
  /** Why its source could not be fetched, or must not be built. */
  readonly reason?: Reason;
}

export interface Graph {
  /** `Walk.needs`. */
  readonly needs: Readonly<Record<string, readonly string[]>>;
  /** Whether the lock answers for these being all the edges. */
  readonly vouched: boolean;
}

/** A `Graph` as JSON, with its environment. */
export type EncodedGraph = readonly [EnvironmentKey, string];

export type LockedWheel = { readonly package: Name; readonly environment: EnvironmentKey } & (
  { readonly path: string; readonly shortage: null } | { readonly path: null; readonly shortage: string }
);

/** It becomes part of an action's key, so it holds no path of this machine and no password. */
export function describeMissing(
  release: Release,
  files: readonly LockedFile[],
  requiresPython: string,
  reason?: Reason,
): Missing {
  const { name, version, source } = release;
  const url =
    source.kind === "git" ? publicUrl(source.url) : source.kind === "folder" ? source.path : undefined;
  const filenames = files.map(({ filename }) => filename);
  const shortage: MissingDetails = { version, kind: source.kind, url, filenames, requiresPython, reason };
  return { package: name, shortage: JSON.stringify(shortage) };
}

/** As much of a release as a shortage tells. */
export function releaseOf({ package: name, shortage }: LockedWheel & { path: null }): Release {
  const { version, kind, url = "" } = JSON.parse(shortage) as MissingDetails;
  const index = { kind: "index", named: [], exclusive: false } as const;
  if (kind === "folder") return { name, version, source: { kind, path: url, virtual: false } };
  return {
    name,
    version,
    source: kind === "git" ? { kind, url } : kind === "index" ? index : { kind: "url" },
  };
}

/** The stand-in that bazel/private/provided.bzl gives. */
function isUnfetched({ shortage }: LockedWheel): boolean {
  return shortage !== null && "isProvided" in JSON.parse(shortage);
}

export function problemWith(
  wheel: LockedWheel & { path: null },
  owner: string,
  chain: Chain,
  failure?: Reason,
): Problem {
  if (isUnfetched(wheel)) {
    return {
      code: "INVALID_CONFIG",
      message: `${owner} needs the files of ${wheel.package}, which are not fetched below a zip whose \`provided\` leaves it out`,
      hint: "if a rule reads them to make the zip's files, name the package in its `tools`; or list its folders under `exclude` in place of `provided`",
    };
  }
  const { filenames, requiresPython, reason = failure } = JSON.parse(wheel.shortage) as MissingDetails;
  const need = {
    package: releaseOf(wheel),
    chain,
    functionName: owner,
    target: targetAt(wheel.environment),
    lock: { requiresPython: parsePoetryConstraint(requiresPython || "*") },
  };
  const files = filenames.map((filename) => ({ filename }));
  if (!["git", "folder"].includes(need.package.source.kind) && !sdistAmong(files, need.package))
    return noWheelProblem(need, files);
  return unbuiltProblem(
    need,
    files,
    reason ?? { ...ONLY_BINARY, message: ONLY_BINARY.message.replace("-", "_") },
  );
}

/** Breadth first from `start`: each node that `isOpen` lets in, with the way to it. */
export function reach(
  start: string,
  edges: ReadonlyMap<string, Iterable<string>>,
  isOpen: (node: string) => boolean,
): Map<string, readonly string[]> {
  const ways = new Map<string, readonly string[]>([[start, []]]);
  for (const [node, way] of ways) {
    for (const next of edges.get(node) ?? []) {
      if (!ways.has(next) && isOpen(next)) ways.set(next, node === start ? [] : [...way, node]);
    }
  }
  return ways;
}

function nameIn(key: string): Name {
  return key.replace(/\[.*/, "") as Name;
}

/** The closures' edges and `others`, with each extra counted as its package. */
export function needsAmong(
  closures: readonly EncodedGraph[],
  others: readonly (readonly [string, string])[],
): Map<string, string[]> {
  const edges = closures.flatMap(([, json]) =>
    Object.entries((JSON.parse(json) as Graph).needs).flatMap(([from, needed]) =>
      needed.map((to) => [nameIn(from), nameIn(to)] as const),
    ),
  );
  return mapValues(
    groupBy([...edges, ...others], ([from]) => from),
    (group) => group.map(([, to]) => to),
  );
}

/** The wheels in order of name, less the provided ones and what only those need. */
export function openWheels(
  owner: string,
  wheels: readonly LockedWheel[],
  closures: readonly EncodedGraph[],
  provided: ReadonlySet<Name>,
): Wheel[] {
  const edges = new Map<string, string[]>();
  const unvouched = new Map<string, EnvironmentKey>();
  for (const [environment, json] of closures) {
    const { needs, vouched } = JSON.parse(json) as Graph;
    for (const [key, others] of Object.entries(needs)) {
      getOrCreate(edges, key, () => []).push(...others);
      if (!vouched) unvouched.set(key, environment);
    }
  }
  const ways = reach("", edges, (key) => !provided.has(nameIn(key)));
  const problems: Problem[] = [];
  const opened: Wheel[] = [];
  const byName = [...groupBy(wheels, (wheel) => wheel.package)].sort(([a], [b]) => compareText(a, b));
  for (const [name, copies] of byName) {
    const way = ways.get(name);
    if (!way) continue;
    const paths = copies.flatMap(({ path }) => path ?? []);
    // One closure may do without a package that another needs.
    const lacking = copies
      .filter((copy) => copy.path === null)
      .find((copy) => paths.length === 0 || !isUnfetched(copy));
    const filenames = unique(paths.map((path) => basename(path)));
    if (lacking) problems.push(problemWith(lacking, owner, way.map(nameIn)));
    else if (filenames.length > 1) problems.push(conflict(owner, filenames));
    else opened.push(new Wheel(name, filenames.join(), paths[0] ?? ""));
  }
  throwIfAny(problems);
  const present = new Set([...Array.from(ways.keys(), nameIn), ...provided]);
  for (const wheel of opened) {
    const environment = unvouched.get(wheel.name);
    if (environment !== undefined) warnOfAbsent(owner, wheel, environment, present);
  }
  return opened;
}

function warnOfAbsent(owner: string, wheel: Wheel, key: EnvironmentKey, present: ReadonlySet<Name>): void {
  for (const { name, marker } of wheel.metadata.requirements) {
    if (present.has(name) || !evaluateMarker(marker, targetAt(key).environment)) continue;
    warn({
      code: "INCOMPLETE_LOCK",
      message: `${wheel.name} needs ${name}, which the lock does not give it, so ${owner} lacks that`,
      hint: `add ${wheel.name} to the project's dependencies and lock again; if a layer or the runtime has ${name}, add it to \`provided\``,
    });
  }
}

export function openWheel(owner: string, wheel: LockedWheel): Wheel {
  if (wheel.path === null) throw new WheelpackError(problemWith(wheel, owner, []));
  return new Wheel(wheel.package, basename(wheel.path), wheel.path);
}

export function conflict(owner: string, filenames: readonly string[]): Problem {
  return {
    code: "LOCK_CONFLICT",
    message: `${owner} needs ${filenames.join(" and ")}, and can hold only one`,
    hint: "take all its packages from one hub; if the lock has conflicting extras or groups, name one in lock.parse's `extras` or `groups`",
  };
}
