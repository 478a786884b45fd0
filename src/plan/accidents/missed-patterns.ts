// The user's patterns that match nothing in any function or layer, and look like mistakes.
import { join, relative, sep } from "node:path";
import type { Artifact } from "../../artifact/assemble.js";
import { judged } from "../../artifact/check/finding.js";
import type { Finding } from "../../base/errors.js";
import { joined } from "../../base/files/planned-file.js";
import { groupBy, memoize } from "../../base/util/collections.js";
import type { ArtifactSettings } from "../../project/config/settings.js";
import type { Run } from "../run.js";
import type { Scope } from "../scope.js";
import type { PlannedPackage } from "../types.js";
import { missedPattern, type Surroundings } from "./mistaken-pattern.js";

interface Chooser extends Pick<Artifact, "files" | "wheels" | "isLayer"> {
  readonly settings: ArtifactSettings;
  readonly scope: Pick<Scope, "sources">;
  readonly packages: readonly PlannedPackage[];
}

/** Each finding comes with the first plan that has the pattern. `walked` has the paths of all first-party files. */
export function missedPatternsOf<Plan extends Chooser>(
  plans: readonly Plan[],
  walked: ReadonlySet<string>,
  { settings: all, options, cwd }: Run,
): [Plan, Finding][] {
  // A pattern may be there for a function that is not being built.
  if (!all.complete && options.handler === undefined) return [];
  const planned = new Set(plans.map(({ settings }) => settings));
  const unplanned = [...all.functions, ...all.layers].filter((each) => !planned.has(each));
  const elsewhere = new Set(unplanned.flatMap((each) => each.ownPatterns.map(({ pattern }) => pattern.text)));
  const uses = plans.flatMap((plan) =>
    plan.settings.ownPatterns
      .filter(({ pattern, isOption }) => (all.complete || isOption) && !elsewhere.has(pattern.text))
      .map((each) => ({ ...each, plan })),
  );

  const known = memoize(() => {
    const wheels = new Set(plans.flatMap((plan) => plan.wheels));
    return [...walked].concat(joined([...wheels].map(({ files }) => files)).map(({ path }) => path));
  });
  return [...groupBy(uses, ({ key, pattern }) => `${key} ${pattern.text}`).values()].flatMap((group) => {
    const [{ key, pattern, plan }] = group;
    const holders = group.map((each) => each.plan);
    const around: Surroundings = {
      known: key === "exclude-sources" ? memoize(() => [...walked]) : known,
      shipped: memoize(() => joined(holders.map(({ files }) => files))),
      moves: memoize(() => holders.flatMap((each) => movesOf(each, cwd))),
      isLayer: holders.some(({ isLayer, settings }) => isLayer && !settings.isLaidOut),
    };
    const finding = missedPattern(key, pattern, around);
    const silence = holders.flatMap(({ settings }) => settings.silence);
    const strict = holders.some(({ settings }) => settings.strict);
    return judged(finding ? [finding] : [], { silence, strict }).map((each): [Plan, Finding] => [
      plan,
      { ...each, ...plan.settings.placeOf(key) },
    ]);
  });
}

function movesOf({ settings, scope, packages }: Chooser, cwd: string): [string, string][] {
  const asFolder = (path: string): string => path.replaceAll(sep, "/").replace(/([^/])$/, "$1/");
  const places = [
    ...scope.sources.map((source) => [source, ""] as const),
    ...Array.from(settings.files, ([inZip, onDisk]) => [onDisk, inZip] as const),
    ...packages.flatMap(
      ({ member }) => member?.code.map(({ from, to }) => [join(member.folder, from), to] as const) ?? [],
    ),
  ];
  return places.flatMap(([onDisk, inZip]) =>
    [relative(settings.folder, onDisk), relative(cwd, onDisk), onDisk].map((from): [string, string] => [
      asFolder(from),
      asFolder(inZip),
    ]),
  );
}
