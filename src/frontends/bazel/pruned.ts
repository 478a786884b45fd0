// `prune` for a rule: of all that its target would ship, the part that the handler imports.
import { packagesIn, type Layer } from "../../artifact/layers.js";
import { warnOfCompanions } from "../../artifact/prune/companions.js";
import type { Candidate } from "../../artifact/prune/owners.js";
import { prune, type Pruning } from "../../artifact/prune/prune.js";
import { importsOf, type PlannedFile } from "../../base/files/planned-file.js";
import type { Name } from "../../base/python/names.js";
import { groupBy } from "../../base/util/collections.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { warn } from "./entry.js";
import { reach } from "./wheels.js";

export interface Contents {
  readonly wheels: readonly Wheel[];
  /** Packages' files in order of package, then first-party ones. */
  readonly files: readonly PlannedFile[];
  /** The files of the provided packages and of what only they need. */
  readonly providedFiles: () => readonly PlannedFile[];
  /** What each package needs, with the extras that anything asks of it. */
  readonly needs: () => ReadonlyMap<string, readonly string[]>;
}

type Settings = Pick<
  Pruning<PlannedFile>,
  "owner" | "handler" | "runtime" | "keep" | "exclude" | "provided" | "silence"
>;

export async function pruneContents(
  contents: Contents,
  layers: readonly Layer[],
  settings: Settings,
): Promise<Contents> {
  const lists = [contents.files, ...layers.map(({ files }) => files), contents.providedFiles()];
  const grouped = lists.map((files) => groupBy(files, (file) => file.package));
  const candidates = grouped.flatMap((byPackage) =>
    [...byPackage].flatMap(([name, files]): Candidate[] =>
      name ? [{ name, rank: "usual", files: () => Promise.resolve(files) }] : [],
    ),
  );
  const needs = contents.needs();
  const pruning: Pruning<PlannedFile> = {
    ...settings,
    declared: needs.get("") ?? [],
    needs: (name) => needs.get(name) ?? [],
    stated: [],
    entryPoints: [],
    code: grouped.map((byPackage) => byPackage.get(undefined) ?? []),
    named: [],
    candidates,
    outOfReach: () => [],
    addPackage: "add its target to `deps`",
    scan: importsOf,
    pathOnDisk: ({ content, path }) => (content.kind === "disk" ? content.path : path),
    warn,
  };
  const pruned = await prune(pruning);
  if (!pruned) return contents;
  const declared = new Set(pruning.declared);
  const needed = reach(
    "",
    new Map([...needs, ["", [...pruned.packages.keys()]]]),
    (name) => !settings.provided.has(name as Name),
  );
  const isNeeded = ({ name }: { name: Name }): boolean => needed.has(name);
  const wheels = contents.wheels.filter(isNeeded);
  const held = packagesIn(layers);
  const dropped = contents.wheels
    .map(({ name }) => name)
    .filter((name) => declared.has(name) && !needed.has(name) && !held.has(name));
  await warnOfCompanions(
    wheels,
    dropped,
    pruning,
    (name) => `name a folder of ${name} under \`keep\`, or take it out of \`deps\``,
  );
  return {
    ...contents,
    wheels,
    files: contents.files.filter((file) =>
      file.package ? needed.has(file.package) : pruned.files.has(file),
    ),
  };
}
