// A wheel that folder-fetch.ts made, as the user's own files again.
import { bytesOf, generatedFile, type PlannedFile } from "../../base/files/planned-file.js";
import { isCommand, type EntryPoint } from "../../base/python/entry-points.js";
import { entryPointsAmong } from "../../packages/wheel/scripts.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { selects, type Pattern } from "../../project/config/patterns.js";

/** How the name of such a wheel ends. */
export const FOLDER_WHEEL = "-folder-none-any.whl";

export function isOfFolder({ filename }: Wheel): boolean {
  return filename.endsWith(FOLDER_WHEEL);
}

/** A wheel's files. A folder's are those that the command line ships, less those that a py_library has brought. */
export function filesOfWheel(
  wheel: Wheel,
  firstParty: readonly PlannedFile[],
  excludeSources: readonly Pattern[],
): readonly PlannedFile[] {
  if (!isOfFolder(wheel)) return wheel.files;
  const own = new Map(firstParty.map(({ path, content }) => [path, content]));
  const all = wheel.files.flatMap(({ path, content, executable }): PlannedFile | [] => {
    const info = path.startsWith(`${wheel.distInfo}/`) && path.slice(wheel.distInfo.length + 1);
    if (info === "WHEEL" || (!info && selects(excludeSources, path))) return [];
    const bytes = bytesOf(content);
    const kept =
      info === "entry_points.txt"
        ? bytes.toString().replace(/^\[console_scripts\]\n(?:.+\n)*\n?/, "")
        : bytes;
    return kept === ""
      ? []
      : { ...generatedFile(path, kept, executable), package: wheel.name, isUsers: true };
  });
  const rest = all.filter(({ path, content }) => {
    const other = own.get(path);
    return !other || !bytesOf(other).equals(bytesOf(content));
  });
  // Libraries that bring the whole folder stand for it, as one inside it does.
  const isBrought =
    rest.length < all.length && rest.every(({ path }) => path.startsWith(`${wheel.distInfo}/`));
  return isBrought ? [] : rest;
}

/** The console scripts that `filesOfWheel` takes out of the metadata. */
export function commandsOfFolders(wheels: readonly Wheel[]): EntryPoint[] {
  return wheels.filter(isOfFolder).flatMap(({ files }) => entryPointsAmong(files).filter(isCommand));
}
