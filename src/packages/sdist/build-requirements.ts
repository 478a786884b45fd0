// Chooses the wheels that a build backend needs. No lock has them, so they come from the index.
import { tryParse, type Warn } from "../../base/errors.js";
import { describeTarget, type Target } from "../../base/lambda/target.js";
import { bestWheel, parseWheelName } from "../../base/python/distribution-file.js";
import { evaluateMarker } from "../../base/python/marker.js";
import type { Name } from "../../base/python/names.js";
import { describeRequirement, type Requirement } from "../../base/python/requirement.js";
import { allows, parseConstraint } from "../../base/python/specifier.js";
import { compareVersions, parseVersion } from "../../base/python/version.js";
import { groupBy, unique } from "../../base/util/collections.js";
import type { LockedFile, Source } from "../../project/lock/graph.js";
import type { Downloading, Request } from "../download/fetcher.js";
import { hasName } from "../download/release-search.js";
import type { ListedFile } from "../net/index-page.js";
import * as notes from "../store/catalogue.js";
import type { Note } from "../store/notes.js";
import { Wheel } from "../wheel/wheel.js";
import { allowedFiles } from "./allowed-files.js";
import { constraintsIn, entryOf, type Recipe } from "./recipe.js";
import { Unbuildable } from "./unbuildable.js";

export interface Supply extends Downloading, Pick<Request, "lockFile" | "indexes"> {
  /** The indexes to ask, in turn. */
  readonly sources: readonly Source[];
  readonly constraints: readonly Requirement[];
  readonly recipe?: Recipe;
  readonly warn?: Warn;
  /** What the wheels are for, worded to follow "which". Default: "builds an sdist". */
  readonly purpose?: string;
}

interface Listing {
  readonly source: Source;
  readonly files: readonly (LockedFile & Pick<ListedFile, "requiresPython" | "yanked" | "uploaded">)[];
}

/** A requirement, with the wheel that has it unless the project does. */
interface Limit extends Requirement {
  readonly parent?: Wheel;
}

/** Each costs a download. */
const MOST_WHEELS_GIVEN_UP = 20;

/**
 * The newest wheels that satisfy `wanted` on the machine that builds. When a later requirement rules out a choice,
 * it starts again knowing that, and when none is left it gives up a wheel that asks too much. Backends need few
 * packages, so that serves in place of a full resolver.
 */
export async function buildRequirements(
  wanted: readonly Requirement[],
  host: Target,
  supply: Supply,
): Promise<Wheel[]> {
  const applies = ({ marker }: Requirement, extras: readonly Name[] = []): boolean =>
    evaluateMarker(marker, host.environment, new Set(extras));
  const constraints = [...supply.constraints, ...constraintsIn(supply.recipe ?? {})].filter((each) =>
    applies(each),
  );
  const givenUp = new Set<string>();
  let known: Limit[] = [...constraints];
  let firstUnmet: Limit[] | undefined;
  attempts: for (;;) {
    const chosen = new Map<Name, Wheel>();
    const followed = new Set<string>();
    const queue: Limit[] = wanted.filter((each) => applies(each));
    for (const requirement of queue) {
      const { name, extras, constraint } = requirement;
      known.push(requirement);
      const limits = known.filter((each) => each.name === name);
      const newest = (among: readonly Limit[]): Promise<Wheel | undefined> =>
        newestWheel(name, among, givenUp, host, supply);
      const wheel = chosen.get(name) ?? (await newest(limits));
      if (!wheel) {
        firstUnmet ??= limits;
        const culprit = await culpritAmong(limits, newest);
        if (!culprit || givenUp.add(culprit.filename).size > MOST_WHEELS_GIVEN_UP)
          throw unmet(firstUnmet, host, supply.recipe);
        known = [...constraints];
        continue attempts;
      }
      if (!allows(constraint, parseWheelName(wheel.filename)?.version ?? "")) continue attempts;
      chosen.set(name, wheel);
      if (followed.has(`${name} ${extras.join()}`)) continue;
      followed.add(`${name} ${extras.join()}`);
      const needs = wheel.metadata.requirements.filter((each) => applies(each, extras));
      queue.push(...needs.map((each) => ({ ...each, parent: wheel })));
    }
    return [...chosen.values()];
  }
}

/** The last wheel without whose limits there is a choice, or else the last. */
async function culpritAmong(
  limits: readonly Limit[],
  newest: (limits: readonly Limit[]) => Promise<Wheel | undefined>,
): Promise<Wheel | undefined> {
  const parents = limits.flatMap(({ parent }) => parent ?? []).reverse();
  for (const suspect of parents)
    if (await newest(limits.filter(({ parent }) => parent?.filename !== suspect.filename))) return suspect;
  return parents[0];
}

function unmet(limits: readonly Limit[], host: Target, { cutoffs, hashes }: Recipe = {}): Unbuildable {
  const further = [cutoffs && "limit on upload times", hashes && "hashes"].filter(Boolean).join(" and ");
  return new Unbuildable(
    "NEEDS_BUILD",
    `needs ${unique(limits.map(describeRequirement)).join(" and ")} to build, and the index has no such wheel for ${describeTarget(host)}${further && `, within the ${further} that your tool sets`}`,
    "use an index that has one, or correct `build-constraints` or your own tool's constraints for builds",
  );
}

async function newestWheel(
  name: Name,
  limits: readonly Requirement[],
  givenUp: ReadonlySet<string>,
  host: Target,
  supply: Supply,
): Promise<Wheel | undefined> {
  const { fetcher, lockFile, indexes } = supply;
  const own = entryOf(supply.recipe?.sources, name);
  if (own && own.kind !== "index") {
    const cause = `needs ${name} to build, which has a source of its own and is not locked from an index`;
    throw new Unbuildable(
      "NEEDS_BUILD",
      cause,
      `if that source is an index, add ${name} to a dependency group and lock again`,
    );
  }
  if (limits.some(({ url }) => url !== undefined))
    throw new Unbuildable("NEEDS_BUILD", `needs ${name} from a URL to build, and only an index is asked`);
  const python = host.environment.python_full_version;
  const { source, files } = await listingOf(name, limits, own ? { ...supply, sources: [own] } : supply);
  // PEP 592: only a pin gets a withdrawn file.
  const isPinned = limits.some(({ constraint }) => /==[^*,]+(?:,|$)/.test(constraint.text));
  const usable = allowedFiles(name, files, supply).filter(({ filename, requiresPython = "", yanked }) => {
    const range = tryParse(parseConstraint, requiresPython);
    return !givenUp.has(filename) && (isPinned || !yanked) && (!range || allows(range, python));
  });
  const releases = [...groupBy(usable, ({ filename }) => parseWheelName(filename)?.version ?? "")].flatMap(
    ([text, group]) => {
      const version = tryParse(parseVersion, text);
      const file =
        version && limits.every(({ constraint }) => allows(constraint, text)) && bestWheel(group, host.tags);
      if (!file) return [];
      const lastResort = 2 * Number(!!file.yanked) + Number((version.pre ?? version.dev) !== undefined);
      return [{ text, version, file, lastResort }];
    },
  );
  releases.sort((a, b) => a.lastResort - b.lastResort || compareVersions(b.version, a.version));
  for (const { text, file } of releases) {
    const hashes = entryOf(supply.recipe?.hashes, name);
    const path = await fetcher.fetch(
      { locked: { name, version: text, source, hashes }, lockFile, indexes },
      file,
    );
    const wheel = new Wheel(name, file.filename, path);
    const { requiresPython } = wheel.metadata;
    if (!requiresPython || allows(requiresPython, python)) return wheel;
  }
  return undefined;
}

/** Of the first index that has the name. Offline, what it said last time. */
async function listingOf(
  name: Name,
  limits: readonly Requirement[],
  { fetcher, store, indexes, sources, lockFile, purpose = "builds an sdist" }: Supply,
): Promise<Listing> {
  const search = await indexes.search();
  const noteOf = async (source: Source): Promise<Note<Listing["files"]>> =>
    store.note(notes.BUILD_REQUIREMENT, name, await indexes.identityFor({ name, source }));
  for (const source of fetcher.offline ? sources : []) {
    const noted = (await noteOf(source)).read();
    if (noted) return { source, files: noted };
  }
  for (const source of sources) {
    for await (const index of indexes.for({ name, source }, false)) {
      const listed = await search.attempt(index.url, () => fetcher.list(indexes, index, name));
      if (search.incomplete) throw search.failure(`${name}, which ${purpose}, could not be found`, lockFile);
      const files = (listed ?? [])
        .filter(({ filename }) => parseWheelName(filename)?.name === name)
        .map(({ filename, hashes, requiresPython, yanked, uploaded }) => ({
          filename,
          hash: hashes[0],
          requiresPython,
          yanked,
          uploaded,
        }));
      const fits = ({ filename }: LockedFile): boolean =>
        limits.every(({ constraint }) => allows(constraint, parseWheelName(filename)?.version ?? ""));
      // --find-links only adds to an index. One of uv's indexes keeps a name, even if it has only sdists.
      const hasSay = index.ownsNames
        ? hasName(listed ?? [], { name })
        : index.flat
          ? files.some(fits)
          : files.length > 0;
      if (!hasSay) continue;
      (await noteOf(source)).write(files);
      return { source, files };
    }
  }
  return { source: { kind: "url" }, files: [] };
}
