// What the two halves of a hub share: the request, and the names of its targets and repositories.
import { dirname } from "node:path";
import { sha256Of } from "../../base/io/sha256.js";
import { groupBy } from "../../base/util/collections.js";
import type { Lock, LockedPackage } from "../../project/lock/graph.js";
import type { Preference } from "./closures.js";
import type { Origin } from "./downloads.js";
import type { EnvironmentKey } from "./environments.js";
import type { LockPaths } from "./locked-project.js";

export interface HubRequest extends LockPaths, Preference, Origin {
  readonly name: string;
  readonly onlyBinary: boolean;
  readonly buildConstraints: readonly string[];
}

/** An alias's labels, with the environments that get each. The most common is first. */
export type Choice = [string, EnvironmentKey[]][];

/** The code of the lock's own project is first-party, and so the user's own py_library. */
export function hasFiles({ source }: LockedPackage, lock: Lock): boolean {
  return source.kind !== "folder" || (!source.virtual && source.path !== dirname(lock.file));
}

export function gateOf(copy: LockedPackage, lock: Lock): string {
  return `_${copy.name}.${lock.packages.get(copy.name)?.indexOf(copy) ?? 0}.gate`;
}

/** A name that lasts while `identity` does, so that an edit to the lock fetches only what changed. */
export function repositoryName(hub: string, name: string, identity: unknown): string {
  const digest = sha256Of(JSON.stringify(identity));
  return `${hub}_${name.replace(/\W+/g, "_")}_${digest.slice(0, 10)}`;
}

export function toChoice(labels: readonly (readonly [EnvironmentKey, string])[]): Choice {
  return [...groupBy(labels, ([, label]) => label)]
    .map(([label, pairs]): [string, EnvironmentKey[]] => [label, pairs.map(([key]) => key)])
    .sort(([, a], [, b]) => b.length - a.length);
}
