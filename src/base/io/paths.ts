import { lstatSync, readdirSync, statSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { isMissing, isSystemError, unlessSystemError } from "./system-errors.js";

/** What is at `path`, with links followed. */
export function kindOf(path: string): "file" | "folder" | undefined {
  // No file has such a name, and Node would throw a TypeError.
  if (path.includes("\0")) return undefined;
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? "folder" : "file");
  } catch (error) {
    if (isMissing(error) || (isSystemError(error) && error.code === "ELOOP")) return undefined;
    throw error;
  }
}

export function isFile(path: string): boolean {
  return kindOf(path) === "file";
}

/** Sorted. macOS may give an accent as a letter of its own, where git and Python's imports on Linux expect one with its letter. */
export function namesIn(folder: string): string[] {
  const names = readdirSync(folder);
  return (process.platform === "darwin" ? names.map((name) => name.normalize()) : names).sort();
}

/** The paths of the files and links in and below a folder, sorted. No link is followed, as a recursive `readdir` would. */
export function filesBelow(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) =>
      entry.isDirectory() ? filesBelow(join(folder, entry.name)) : join(folder, entry.name),
    )
    .sort();
}

/** Whether `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  const rest = relative(folder, path);
  return rest !== ".." && !rest.startsWith(`..${sep}`) && !isAbsolute(rest);
}

/** With forward slashes on every system. */
export function posixRelative(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/");
}

/** A path as messages show it: short when it is below the working folder. */
export function showPath(path: string): string {
  // That folder may have been deleted.
  const here = unlessSystemError(() => process.cwd());
  return here !== undefined && isWithin(here, path) ? relative(here, path) || "." : path;
}

export function showFolder(folder: string): string {
  const shown = showPath(folder);
  return shown === "." ? "this folder" : shown;
}

/** Not a link to one, which may lead in a circle. */
export function isRealFolder(path: string): boolean {
  return unlessSystemError(() => lstatSync(path).isDirectory()) ?? false;
}
