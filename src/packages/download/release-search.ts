// Asks the indexes in turn for a pinned release's files.
import { WheelpackError, type Warn } from "../../base/errors.js";
import {
  bestWheel,
  isFileOf,
  isSdist,
  releaseOf,
  type TagRanks,
} from "../../base/python/distribution-file.js";
import { describePackage, type Hash, type LockedFile, type Release } from "../../project/lock/graph.js";
import { isTorchIndex, shownAddress } from "../../project/lock/locations.js";
import type { ListedFile } from "../net/index-page.js";
import { contradicts, type Fetcher, type Request } from "./fetcher.js";
import { includesLocal, placeKey, type Place } from "./indexes.js";
import type { Search } from "./search.js";

export type Listed = Pick<LockedFile, "filename" | "hash"> & {
  readonly yanked?: true;
  readonly requiresPython?: string;
  /** The place that may replace it under the same name. */
  readonly at?: string;
};

/** With a file for each hash, no index could add anything. */
export function hasEachHash(files: readonly LockedFile[], accepted: readonly Hash[]): boolean {
  return accepted.length > 0 && accepted.every((hash) => files.some((file) => file.hash === hash));
}

export function hasName(listing: readonly ListedFile[], { name }: Pick<Release, "name">): boolean {
  return listing.some(({ filename }) => releaseOf(filename, name)?.name === name);
}

/**
 * One list for each place that has files of the release. Without hashes, the first index that has the name decides,
 * as in uv: a later one may have a stranger's package of that name.
 */
export async function searchRelease(
  request: Request,
  tags: TagRanks,
  fetcher: Fetcher,
  warn: Warn,
): Promise<Listed[][]> {
  const { locked, indexes, lockFile } = request;
  const { hashes: accepted = [] } = locked;
  const hashed = accepted.length > 0;
  const { strategy, isUnsafe } = await indexes.settings();
  const search = await indexes.search();
  const listings: Listed[][] = [];
  let passedOver: Place | undefined;
  let isSettled = false;
  for await (const place of indexes.for(locked, hashed)) {
    const listing = await search.attempt(place.url, () => fetcher.list(indexes, place, locked.name));
    if (!hashed && search.incomplete) break;
    if (!listing) continue;
    const files = filesIn(listing, place, locked, tags, search);
    const [wheel, sdist] = [bestWheel(files, tags), files.find(({ filename }) => isSdist(filename))];
    if (!hashed && strategy === "unsafe-best-match") {
      addOtherVersions(listings, files, locked, tags);
      continue;
    }
    if (files.length > 0) listings.push(files);
    if (passedOver && (wheel ?? sdist)) warnOfOtherIndex(request, passedOver, place, warn);
    if ((isSettled = !!wheel)) break;

    // To every installer, --find-links only adds files.
    if (hashed || (place.flat && !place.ownsNames)) continue;
    const ownsNames = !isUnsafe && (place.ownsNames === true || strategy !== undefined);
    if (!ownsNames && isTorchIndex(place.url)) continue;
    if ((isSettled = !!sdist)) break;
    const isPage = !place.flat && !includesLocal(place.url);
    if (ownsNames && !place.isDefault && (isPage || hasName(listing, locked))) {
      if (listings.length > 0) break;
      throw ownedElsewhere(request, place);
    }
    if (!isUnsafe && hasName(listing, locked)) passedOver ??= place;
  }
  if (isSettled || (listings.length > 0 && !search.incomplete && !search.sawMismatch)) return listings;
  // Then a wheel with another hash was added after locking, and an index that failed could have added nothing.
  if (hasEachHash(listings.flat(), accepted)) return listings;
  const summary = search.sawMismatch
    ? `no wheel of ${describePackage(locked)} for the target has a locked hash (${accepted.slice(0, 2).join(", ")}${accepted.length > 2 ? ", ..." : ""})`
    : `the files of ${describePackage(locked)} could not be found`;
  throw search.failure(summary, lockFile);
}

/** Those of the release that the lock's hashes allow. */
function filesIn(
  listing: readonly ListedFile[],
  place: Place,
  locked: Release,
  tags: TagRanks,
  search: Search,
): Listed[] {
  const { name, version = "", takesLocal, hashes: accepted = [] } = locked;
  const hashed = accepted.length > 0;
  const release = listing.filter(({ filename }) => isFileOf(filename, name, version, takesLocal));
  const hasExact = release.some(({ filename }) => isFileOf(filename, name, version));
  if (release.length === 0) search.record(place.url, "absent", "it has no file of this version");
  const at =
    hashed || (place.isDefault && !place.flat && !includesLocal(place.url)) ? undefined : placeKey(place);
  return release.flatMap(({ filename, hashes, yanked, requiresPython }) => {
    if (contradicts(hashes, accepted)) {
      if (bestWheel([{ filename }], tags))
        search.record(place.url, "mismatch", `it lists ${filename} with ${hashes.join(", ")}`);
      return [];
    }
    const hash = hashes.find((each) => !hashed || accepted.includes(each));
    // Where the index cannot tell, the lock's hashes are more likely those of the version that it names.
    if (hashed && hash === undefined && hasExact && !isFileOf(filename, name, version)) return [];
    return { filename, hash, yanked: yanked ? true : undefined, requiresPython, at };
  });
}

/** For `unsafe-best-match`, all the indexes are one. A version that two of them can give comes from the first. */
function addOtherVersions(
  listings: Listed[][],
  files: readonly Listed[],
  { name }: Release,
  tags: TagRanks,
): void {
  const versionOf = ({ filename }: Listed): string | undefined => releaseOf(filename, name)?.version;
  const earlier = listings.pop() ?? [];
  const taken = earlier.filter((file) => isSdist(file.filename) || bestWheel([file], tags)).map(versionOf);
  const all = [...earlier, ...files.filter((file) => !taken.includes(versionOf(file)))];
  if (all.length > 0) listings.push(all);
}

function ownedElsewhere({ locked, lockFile }: Request, { url }: Place): WheelpackError {
  return new WheelpackError({
    code: "DOWNLOAD_FAILED",
    message: `${describePackage(locked)} is not on ${shownAddress(url)}, the first index that has ${locked.name}\n  as in uv, no later index is asked, since a stranger may have published that name there`,
    hint: "pin a version that this index has; or, if you trust every index with every name, set UV_INDEX_STRATEGY=unsafe-first-match",
    file: lockFile,
  });
}

/** pip would go on to the other index, and uv would stop. */
function warnOfOtherIndex({ locked, lockFile }: Request, first: Place, other: Place, warn: Warn): void {
  warn({
    code: "OTHER_INDEX",
    message: `${describePackage(locked)} comes from ${shownAddress(other.url)}, but ${shownAddress(first.url)} is the first index that has ${locked.name}, so this may be a stranger's package`,
    hint: "pin a version that the first index has; or, if you trust every index with every name, set UV_INDEX_STRATEGY=unsafe-first-match",
    file: lockFile,
  });
}
