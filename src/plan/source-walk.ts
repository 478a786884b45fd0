// Lists the files under one first-party path, following symbolic links.
import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync, type Stats } from "node:fs";
import { join } from "node:path";
import { maySelectWithin, selects, type Pattern } from "../config/patterns.js";
import { WheelpackError } from "../errors.js";
import { isSystemError, isWithin } from "../io/paths.js";
import { earlierOutputs, isIgnoredName, marksIgnoredFolder } from "./ignores.js";
import type { FirstPartyFile } from "./types.js";

export interface WalkRules {
  readonly exclude: readonly Pattern[];
  readonly keep: readonly Pattern[];
  /** Real paths of Wheelpack's own files: the output and the store. */
  readonly ownPaths: ReadonlySet<string>;
}

interface Place {
  readonly onDisk: string;
  readonly inZip: string;
  /** A built-in ignore covers it or a folder above it. */
  readonly ignored: boolean;
}

/** The user named `onDisk` itself, so no built-in ignore applies to it, only to what is inside. */
export function walkSource(onDisk: string, inZip: string, rules: WalkRules): FirstPartyFile[] {
  const files: FirstPartyFile[] = [];
  const ships = (path: string, ignored: boolean): boolean =>
    (!ignored || selects(rules.keep, path)) && !selects(rules.exclude, path);

  /** A fault does not matter where nothing would be shipped anyway, be it a file or a folder. */
  function refuse(place: Place, message: string, cure: string): void {
    const asFileOrFolder = [place.inZip, `${place.inZip}/_`];
    if (place.ignored && !asFileOrFolder.some((path) => selects(rules.keep, path))) return;
    if (asFileOrFolder.some((path) => selects(rules.exclude, path))) return;
    const hint = `${cure}, or add ${JSON.stringify(place.inZip)} to \`exclude\``;
    throw new WheelpackError({ code: "BAD_SOURCE", message, hint, file: place.onDisk });
  }

  /** `above` holds the real paths of the folders being walked, and `real` the place's own if it is no link. */
  function visit(place: Place, real: string, above: readonly string[]): void {
    if (place.ignored && !selects(rules.keep, place.inZip) && !maySelectWithin(rules.keep, place.inZip))
      return;
    let stats: Stats | undefined;
    try {
      stats = lstatSync(place.onDisk);
      if (stats.isSymbolicLink()) {
        real = realpathSync(place.onDisk);
        stats = statSync(real);
      }
      if (stats.isDirectory()) return visitFolder(place, real, above);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      if (!stats?.isSymbolicLink()) {
        const reason = place.inZip.includes("\ufffd")
          ? "its name is not UTF-8"
          : (error.code ?? error.message);
        return refuse(place, `this cannot be read (${reason})`, "check its name and permissions");
      }
      const fault = error.code === "ELOOP" ? "is part of a loop of links" : "is broken";
      return refuse(
        place,
        `this symbolic link to ${readlinkSync(place.onDisk)} ${fault}`,
        "mend or remove the link",
      );
    }
    if (!stats.isFile())
      return refuse(place, "this is a socket, pipe or device, which a zip cannot hold", "remove it");
    if (!ships(place.inZip, place.ignored)) return;
    // Only the owner's bit is read, since a umask may clear the others.
    files.push({
      path: place.inZip,
      executable: (stats.mode & 0o100) !== 0,
      content: { kind: "disk", path: real },
    });
  }

  function visitFolder(place: Place, real: string, above: readonly string[]): void {
    const isRoot = above.length === 0;
    const ignoredHere = (): boolean => place.ignored || (!isRoot && rules.ownPaths.has(real));
    if (above.some((folder) => isWithin(real, folder))) {
      const message = `this symbolic link makes a loop: it leads to ${real}, which holds the link`;
      return refuse({ ...place, ignored: ignoredHere() }, message, "remove the link");
    }
    const names = readdirSync(place.onDisk).sort();
    const ignored = ignoredHere() || (!isRoot && names.some(marksIgnoredFolder));
    const outputs = earlierOutputs(place.onDisk, names);
    for (const name of names) {
      const realChild = join(real, name);
      const child: Place = {
        onDisk: join(place.onDisk, name),
        inZip: place.inZip === "" ? name : `${place.inZip}/${name}`,
        ignored: ignored || isIgnoredName(name) || outputs.includes(name) || rules.ownPaths.has(realChild),
      };
      visit(child, realChild, [...above, real]);
    }
  }

  visit({ onDisk, inZip, ignored: false }, realpathSync(onDisk), []);
  return files;
}
