// An sdist, or any archive of a project, as a folder.
import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readZipEntries } from "../../base/archive/zip-reader.js";
import { splicedFile } from "../../base/files/planned-file.js";
import { writeFolder } from "../../base/files/write-folder.js";
import { isWithin, kindOf } from "../../base/io/paths.js";
import { runProgram } from "../../base/io/programs.js";
import { readRange } from "../../base/io/read.js";
import { isSystemError } from "../../base/io/system-errors.js";
import { safeEntryPath } from "../../base/python/wheel-layout.js";
import { Unbuildable } from "./unbuildable.js";

/** Returns the archive's one top folder, or else `folder`. */
export async function unpackSource(archive: string, folder: string): Promise<string> {
  mkdirSync(folder, { recursive: true });
  try {
    await extract(archive, folder);
  } catch (error) {
    if (isSystemError(error) || !(error instanceof Error)) throw error;
    throw new Unbuildable("NEEDS_BUILD", `cannot be unpacked: ${error.message}`);
  }
  const [first = "", ...others] = readdirSync(folder);
  return others.length === 0 && kindOf(join(folder, first)) === "folder" ? join(folder, first) : folder;
}

async function extract(archive: string, folder: string): Promise<void> {
  const magic = readRange(archive, 0, 6).toString("latin1");
  if (magic.startsWith("PK")) {
    const files = readZipEntries(archive).map((entry) => splicedFile(entry, safeEntryPath(entry.name)));
    return writeFolder(files, folder);
  }
  if (magic.startsWith("BZh") || magic === "\xfd7zXZ\0") {
    // Node has neither bzip2 nor xz, which only old releases use.
    const { status, log } = await runProgram(["tar", "-xf", archive, "--no-same-owner", "-C", folder]);
    if (status !== 0) throw new Error(log.trim() || "it needs the tar program, which was not found");
    return;
  }
  const links = new Map<string, string>();
  await (
    await import("tar")
  ).extract({
    file: archive,
    cwd: folder,
    // It refuses an entry that would land outside the folder.
    strict: true,
    preserveOwner: false,
    // The library also refuses a link to another link, which real projects have.
    filter: (path, entry) => {
      const isLink = "type" in entry && entry.type === "SymbolicLink";
      if (isLink) links.set(path, entry.linkpath ?? "");
      return !isLink;
    },
  });
  makeLinks(links, folder);
}

/** Every file and folder is made before any link, so that nothing is written through one. */
function makeLinks(links: ReadonlyMap<string, string>, folder: string): void {
  const placed = Array.from(links, ([name, target]) => ({
    name,
    target,
    path: join(folder, safeEntryPath(name)),
  }));
  for (const { path } of placed) mkdirSync(dirname(path), { recursive: true });
  for (const { name, target, path } of placed) {
    if (lstatSync(path, { throwIfNoEntry: false }))
      throw new Error(`${name} is a link, and also a file or a folder`);
    symlinkSync(target, path);
  }
  for (const { name, target, path } of placed) {
    const isInside = existsSync(path)
      ? isWithin(realpathSync.native(folder), realpathSync.native(path))
      : isWithin(folder, resolve(dirname(path), target));
    if (!isInside) throw new Error(`the link ${name} leads out of the archive`);
  }
}

export function projectIn(top: string, subdirectory = ""): string {
  const folder = join(top, subdirectory);
  if (isWithin(top, folder) && ["pyproject.toml", "setup.py"].some((name) => kindOf(join(folder, name))))
    return folder;
  throw new Unbuildable(
    "NEEDS_BUILD",
    `has no pyproject.toml or setup.py${subdirectory && ` in ${subdirectory}`}`,
  );
}
