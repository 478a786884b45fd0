// Has uv resolve requirements, and steers it to versions that have a wheel for the target. uv has no such preference
// of its own. Its `--only-binary :all:` would fall back to an ancient version of any package that needs an sdist.
import pLimit from "p-limit";
import { tryParse } from "../../base/errors.js";
import { withScratch } from "../../base/io/programs.js";
import { bestWheel, isFileOf, releaseOf } from "../../base/python/distribution-file.js";
import { normalizeName } from "../../base/python/names.js";
import { parseVersion } from "../../base/python/version.js";
import { groupBy, unique } from "../../base/util/collections.js";
import type { Choice } from "../../project/lock/made-lock.js";
import { readRequirementList } from "../../project/lock/requirement-list.js";
import type { Pin } from "../../project/lock/requirements-pins.js";
import type { Place } from "../download/indexes.js";
import type { ListedFile } from "../net/index-page.js";
import { pageOf } from "../net/local-index.js";
import { choiceOf } from "./choices.js";
import { hashesOf, limitToOffer, offeredFiles } from "./offered.js";
import { anyPackageOf, Unresolved, type Question, type ResolveContext } from "./question.js";
import { compilerFor } from "./uv-compile.js";

/** Each uv asks for dozens of pages at once. */
const inTurn = pLimit(4);

export function resolve(question: Question, context: ResolveContext): Promise<Choice[]> {
  return inTurn(() => withScratch((scratch) => resolveIn(scratch, question, context)));
}

async function resolveIn(scratch: string, question: Question, context: ResolveContext): Promise<Choice[]> {
  const {
    wanted: { list },
    indexes,
  } = question;
  const search = await indexes.search();
  const asked: Place[] = [];
  for await (const index of indexes.for(anyPackageOf(list), false)) asked.push(index);
  // An index that is for some packages only is given as their own pages.
  for (const name of unique((await indexes.settings()).ties.map((tie) => tie.name))) {
    for await (const place of indexes.for({ name, source: list.index }, false)) {
      if (asked.some(({ url }) => url === place.url)) continue;
      const listing = await search.attempt(place.url, () => context.fetcher.list(indexes, place, name));
      if (listing) asked.push({ url: pageOf(place, name), flat: true });
    }
  }
  const compile = await compilerFor(question, asked, context, scratch);
  const pinsUnder = async (limits: readonly string[]): Promise<readonly Pin[]> =>
    readRequirementList(list.file, await compile(limits), context.inputs, () => undefined).pins;
  const filesOf = async ({ locked: { name, source } }: Pin): Promise<ListedFile[]> =>
    source.kind === "index" ? offeredFiles(name, question, context) : [];

  let pins = await pinsUnder([]);
  const limits: string[] = [];
  const tried = new Set<string>();
  const accepts = async (more: readonly string[]): Promise<boolean> => {
    try {
      pins = await pinsUnder([...limits, ...more]);
    } catch (error) {
      if (error instanceof Unresolved) return false;
      throw error;
    }
    limits.push(...more);
    return true;
  };
  for (;;) {
    const found = await Promise.all(
      pins.map(async (pin) => {
        const files = await filesOf(pin);
        return limitToOffer(pin, files) ?? limitToWheels(pin, files, question);
      }),
    );
    const fresh = found.flatMap((limit) => (limit === undefined || tried.has(limit) ? [] : limit));
    if (fresh.length === 0) break;
    for (const limit of fresh) tried.add(limit);
    if (!(await accepts(fresh)) && fresh.length > 1) for (const limit of fresh) await accepts([limit]);
  }
  return Promise.all(
    pins.map(async (pin) => choiceOf(pin, await hashesOf(pin, question, context), question)),
  );
}

/** For a version that has no wheel for the target where others have: a constraint that leaves only those. */
function limitToWheels(
  { locked: { name, version = "" } }: Pin,
  files: readonly ListedFile[],
  { target, wanted: { list } }: Question,
): string | undefined {
  const isFixed = list.pins.some(({ locked }) => locked.name === name && locked.version !== undefined);
  const wantsSource = list.resolverOptions.some((option) => {
    const [flag, names = ""] = option.split(" ");
    return (
      flag === "--no-binary" &&
      names.split(",").some((each) => each === ":all:" || normalizeName(each) === name)
    );
  });
  const own = files.filter(({ filename }) => isFileOf(filename, name, version));
  if (isFixed || wantsSource || own.length === 0 || bestWheel(own, target.tags)) return undefined;

  const releases = groupBy(files, ({ filename }) => {
    const release = releaseOf(filename, name);
    return release?.name === name ? release.version : "";
  });
  // With the later releases ruled out, uv would otherwise fall back to their release candidates.
  const takesPrereleases = isPrerelease(version) || list.resolverOptions.includes("--pre");
  const versions = [...releases.keys()].filter((text) => tryParse(parseVersion, text));
  const unfit = versions.filter(
    (text) =>
      (isPrerelease(text) && !takesPrereleases) ||
      !bestWheel(releases.get(text)?.filter(({ yanked }) => !yanked) ?? [], target.tags),
  );
  return unfit.length < versions.length ? name + unfit.map((text) => `!=${text}`).join() : undefined;
}

function isPrerelease(text: string): boolean {
  const version = tryParse(parseVersion, text);
  return (version?.pre ?? version?.dev) !== undefined;
}
