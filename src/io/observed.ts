// Notes what a build looks at on disk, so that a later one can tell that nothing has changed without planning.
// Whatever decides an artifact's contents must be read through here.
import { createHash } from "node:crypto";
import { readdirSync, statSync, type Stats } from "node:fs";
import { chunksOf } from "./read.js";

/**
 * `kind`: whether a file or a folder is there. `listing`: a folder's names. `seal`: a file's inode, size and times.
 * `contents`: a file's mode and hash.
 */
export type Aspect = "kind" | "listing" | "seal" | "contents";
export type Observation = readonly [aspect: Aspect, path: string, state: string];

/** A second write within one tick of the file system's clock leaves no trace, so a younger file's times prove nothing. */
export const COARSEST_TIMESTAMP_MS = 2000;

export class Observer {
  /** Builds that run side by side note each other's files too, which does no harm. */
  static readonly active = new Set<Observer>();
  readonly seen = new Map<string, Observation>();
  /** False once the build has depended on something that is not on disk. */
  complete = true;

  async during<T>(work: () => Promise<T>): Promise<T> {
    Observer.active.add(this);
    try {
      return await work();
    } finally {
      Observer.active.delete(this);
    }
  }
}

/** No program can set a file's change time, so any write, copy or restore breaks a seal. */
export function sealOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return [ino, size, mtimeMs, ctimeMs].join(" ");
}

export function sha256OfFile(path: string): string {
  const hash = createHash("sha256");
  for (const chunk of chunksOf(path)) hash.update(chunk);
  return hash.digest("hex");
}

export function stateOf(aspect: Aspect, path: string): string {
  try {
    if (aspect === "listing") return readdirSync(path).sort().join("/");
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return "absent";
    if (aspect === "kind" || !stats.isFile()) return stats.isDirectory() ? "folder" : "file";
    return aspect === "seal" ? sealOf(stats) : `${stats.mode} ${sha256OfFile(path)}`;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code ?? "unreadable";
  }
}

export function stillHolds([aspect, path, state]: Observation): boolean {
  return stateOf(aspect, path) === state;
}

/** It must come before the read that it stands for, unless `state` is what that read gave. */
export function observe(aspect: Aspect, path: string, state?: string): void {
  const key = `${aspect} ${path}`;
  for (const { seen } of Observer.active)
    if (!seen.has(key)) seen.set(key, [aspect, path, (state ??= stateOf(aspect, path))]);
}

export function observeFile(path: string, stats?: Stats): void {
  if (Observer.active.size === 0) return;
  stats ??= statSync(path, { throwIfNoEntry: false });
  const isSettled = stats?.isFile() && Date.now() - stats.ctimeMs > COARSEST_TIMESTAMP_MS;
  observe(isSettled ? "seal" : "contents", path, stats && isSettled ? sealOf(stats) : undefined);
}

/** For an answer of an index or a repository that no hash in the lock fixes, or the value of a variable. */
export function observeOutsideWorld(): void {
  for (const observer of Observer.active) observer.complete = false;
}

/** A folder's names, sorted. */
export function listFolder(path: string): string[] {
  const names = readdirSync(path).sort();
  observe("listing", path, names.join("/"));
  return names;
}
