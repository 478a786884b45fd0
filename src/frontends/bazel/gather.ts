// What a target would ship: its wheels, the packages that pip.parse installed, and its own files.
import { withoutExcluded } from "../../artifact/trim/trim.js";
import { joined } from "../../base/files/planned-file.js";
import { formatNote } from "../../base/io/diagnostics.js";
import type { Handler } from "../../base/lambda/handler.js";
import type { Name } from "../../base/python/names.js";
import { mistypedProvided } from "../../plan/lock-warnings.js";
import { toolingNote, WHEELPACK } from "../../project/lock/tooling.js";
import { warn } from "./entry.js";
import { filesOfWheel } from "./folder-files.js";
import { forPackages } from "./ignore.js";
import {
  findInstalled,
  installedNeeds,
  withoutProvided,
  withoutRepeats,
  type InstalledPackage,
  type Repacked,
} from "./installed.js";
import { firstPartyFiles, rootsFor, type Filters, type Roots } from "./placement.js";
import type { Contents } from "./pruned.js";
import { readInputs, type Input } from "./runfiles.js";
import { toolingAmong } from "./tooling.js";
import { needsAmong, openWheel, openWheels, type EncodedGraph, type LockedWheel } from "./wheels.js";

/** What bazel/private/contents.bzl gathers. The files follow, one on each line. */
export interface ContentsRequest {
  readonly label: string;
  readonly output: string;
  readonly mainRepository: string;
  /** Runfiles paths, like `ownPackage`. */
  readonly imports: readonly string[];
  readonly wheels: readonly LockedWheel[];
  readonly installed: readonly Repacked[];
  readonly graphs: readonly EncodedGraph[];
  readonly edges: readonly (readonly [string, string])[];
}

export interface Choices extends Filters {
  readonly provided: ReadonlySet<Name>;
  /** Whether Wheelpack itself is left out. */
  readonly skipsTooling?: boolean;
  readonly ownPackage: string;
  readonly handler?: Handler;
}

export interface Gathered extends Contents {
  /** Its own files, before any pattern. */
  readonly inputs: readonly Input[];
  readonly roots: Roots;
  /** Those of `wheels` that are from pip.parse. */
  readonly installed: readonly InstalledPackage[];
}

/** What it returns may read files in `scratch`. */
export async function gather(
  request: ContentsRequest,
  lines: readonly string[],
  choices: Choices,
  scratch: string,
): Promise<Gathered> {
  const { label } = request;
  const { exclude } = choices;
  const { packages, rest } = await findInstalled(
    request.installed,
    readInputs(lines),
    request.mainRepository,
    scratch,
  );
  const needs = (): Map<string, string[]> =>
    needsAmong(request.graphs, installedNeeds(packages, request.edges));
  const locked = [...needsAmong(request.graphs, []).values()].flat();
  const names = new Set([...locked, ...packages.map(({ name }) => name)]);
  const tooling = choices.skipsTooling && names.has(WHEELPACK) ? toolingAmong(names, needs()) : [];
  if (tooling.length > 0) process.stderr.write(formatNote(toolingNote(tooling)));
  const provided = new Set([...choices.provided, ...tooling]);
  const ofHubs = openWheels(label, request.wheels, request.graphs, provided);
  const installed = withoutRepeats(label, withoutProvided(packages, request.edges, provided), ofHubs);
  const wheels = [...ofHubs, ...installed.map(({ wheel }) => wheel)];
  const known = [...request.wheels.map((wheel) => wheel.package), ...packages.map(({ name }) => name)];
  const shipped = wheels.map(({ name }) => name);
  mistypedProvided(
    [...choices.provided].filter((name) => !known.includes(name)),
    shipped,
  ).forEach(warn);
  const roots = rootsFor(rest, request.imports, choices.ownPackage, choices.handler);
  const own = firstPartyFiles(label, rest, roots, choices);
  const files = withoutExcluded(
    joined(wheels.map((wheel) => filesOfWheel(wheel, own, choices.excludeSources))),
    exclude,
  );
  return {
    inputs: rest,
    roots,
    wheels,
    installed,
    files: withoutExcluded(files, forPackages(choices.ignore ?? [])).concat(own),
    providedFiles: () => [
      ...request.wheels.flatMap((each) =>
        each.path === null || shipped.includes(each.package) ? [] : openWheel(label, each).files,
      ),
      ...packages.filter(({ name }) => !shipped.includes(name)).flatMap(({ wheel }) => wheel.files),
    ],
    needs,
  };
}
