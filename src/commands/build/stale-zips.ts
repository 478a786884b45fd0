// The zips of functions and layers that are gone. A template that still names one would deploy old code.
import { lstatSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { isFile, kindOf, showPath } from "../../base/io/paths.js";
import { asHex, sha256OfFile } from "../../base/io/sha256.js";
import { unlessSystemError } from "../../base/io/system-errors.js";
import { zipNameOf, type Built, type Manifest } from "../../base/manifest.js";
import type { Run } from "../../plan/run.js";

/** For functions that a call lists itself. The next call may list others, and mean both. */
const AD_HOC = "options";

/** What lists a run's functions. Several projects or templates may share an output folder. */
export function originOf({ settings, options }: Run): string {
  return (options.handler ?? options.config) ? AD_HOC : (settings.template?.file ?? settings.folder);
}

/** After a whole build. `earlier` is the manifest that it replaced, and `madeBy` tells a zip's origin, if known. */
export function removeStaleZips(
  earlier: Manifest | undefined,
  madeBy: (zip: string) => string | undefined,
  run: Run,
): void {
  const { settings, options, inputs, note } = run;
  const origin = originOf(run);
  if (!earlier || !settings.complete || origin === AD_HOC) return;
  const inOut = (zip: string): string => join(settings.outFolder, zip);
  const current = [...settings.functions, ...settings.layers].map(({ name, handler }) =>
    zipNameOf(name, !handler),
  );
  const isCurrent = (zip: string): boolean =>
    current.some(
      // Where letter case makes no difference, a function that is renamed from f to F has the same file.
      (each) =>
        each === zip ||
        (each.toLowerCase() === zip.toLowerCase() && inodeOf(inOut(each)) === inodeOf(inOut(zip))),
    );
  const listed = (built: Readonly<Record<string, Built>>, isLayer: boolean): Built[] =>
    Object.entries(built).flatMap(([name, each]) =>
      each.path === basename(zipNameOf(name, isLayer)) ? each : [],
    );

  for (const built of [...listed(earlier.functions, false), ...listed(earlier.layers, true)]) {
    const [file, maker] = [inOut(built.path), madeBy(built.path)];
    if (isCurrent(built.path) || !isFile(file)) continue;
    const isAnothers = maker === AD_HOC || (maker !== undefined && maker !== origin && !!kindOf(maker));
    if (isAnothers) continue;
    const mayBeAnothers = maker === undefined && (options.out ?? options.template) !== undefined;
    const isRemoved =
      !mayBeAnothers && isAsBuilt(file, built) && unlessSystemError(() => (unlinkSync(file), true));
    note(
      isRemoved
        ? `Removed ${showPath(file)}, which no function or layer has now`
        : `Leaving ${showPath(file)}, which no function or layer has now: it may not be this build's to remove`,
    );
    // A build that repeated this one's output would say so again.
    inputs.recordUntracked();
  }
}

function inodeOf(path: string): number | undefined {
  return lstatSync(path, { throwIfNoEntry: false })?.ino;
}

function isAsBuilt(file: string, { size, codeSha256 }: Built): boolean {
  const stats = lstatSync(file);
  const sha256 = asHex(codeSha256);
  return stats.isFile() && stats.size === size && unlessSystemError(() => sha256OfFile(file)) === sha256;
}
