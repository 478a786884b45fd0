// Which files a pinned release has, for locks that name none.
import * as v from "valibot";
import { tryParse, type Warn } from "../../base/errors.js";
import { sha256Of } from "../../base/io/sha256.js";
import type { Target } from "../../base/lambda/target.js";
import { bestWheel, isFileOf, isSdist, type TagRanks } from "../../base/python/distribution-file.js";
import { allows, parseConstraint } from "../../base/python/specifier.js";
import { describePackage, type LockedFile } from "../../project/lock/graph.js";
import { shownAddress } from "../../project/lock/locations.js";
import * as notes from "../store/catalogue.js";
import type { Note } from "../store/notes.js";
import type { Downloading, Fetcher, Request } from "./fetcher.js";
import { warnOfIgnored } from "./ignored-settings.js";
import { includesLocal } from "./indexes.js";
import { hasEachHash, hasName, searchRelease, type Listed } from "./release-search.js";

interface Answer {
  readonly files: readonly Listed[];
  /** What stands for the indexes that gave it. */
  readonly indexes: string;
  /** Its places could not be asked just now. */
  readonly isUnchecked?: boolean;
}

/** An address may have a token in its path, so the store gets only this. */
function concealed(identity: string): string {
  return `${includesLocal(identity) ? "file" : "sha256"}:${sha256Of(identity)}`;
}

/** The same rule for a note as for a search, so that what was asked for another target changes nothing. */
function upToFirstFit(listings: readonly (readonly Listed[])[], tags: TagRanks): Listed[] {
  const fitting = listings.findIndex((files) => bestWheel(files, tags));
  return (fitting < 0 ? listings : listings.slice(0, fitting + 1)).flat();
}

/**
 * The release's files that the lock's hashes allow, from the first indexes up to one with a wheel that fits the
 * target. The answer is kept in the store, so that a warm build need not ask the default index.
 */
export async function releaseFiles(
  request: Request,
  { tags, environment }: Pick<Target, "tags" | "environment">,
  downloading: Downloading,
  warn: Warn,
): Promise<readonly LockedFile[]> {
  const { locked, lockFile } = request;
  const choiceAmong = (files: readonly Listed[]): Listed | undefined =>
    bestWheel(files, tags) ?? files.find(({ filename }) => isSdist(filename));
  const answer = await answerFor(request, tags, downloading, warn);
  let { files } = answer;
  // Where no file is for this Python, the wheel's own metadata gives the warning.
  const suited = files.filter(({ requiresPython = "" }) => {
    const range = tryParse(parseConstraint, requiresPython);
    return !range || allows(range, environment.python_full_version);
  });
  if (choiceAmong(suited)) files = suited;
  // PEP 592: a withdrawn file is the last resort. A lock's hash still asks for it.
  const current = files.filter(({ yanked }) => !yanked);
  if (!locked.hashes?.length && choiceAmong(current)) files = current;
  if (choiceAmong(files)?.yanked) {
    warn({
      code: "YANKED",
      message: `${describePackage(locked)} has been withdrawn from its index`,
      hint: "pin another version; its project's page says what is wrong with this one",
      file: lockFile,
    });
  }
  return files.map(({ filename, hash, at }) => ({
    filename,
    hash,
    listedBy: at ?? answer.indexes,
    mayChange: at !== undefined && !answer.isUnchecked,
  }));
}

async function answerFor(
  request: Request,
  tags: TagRanks,
  { fetcher, store, inputs }: Downloading,
  warn: Warn,
): Promise<Answer> {
  const { locked, indexes } = request;
  const { name, version = "", takesLocal } = locked;
  const accepted = (locked.hashes ?? []).toSorted();
  const noteOf = (isExact: boolean): Note<v.InferOutput<typeof notes.RELEASE.schema>> =>
    store.note(notes.RELEASE, name, locked.version, accepted, isExact);
  // An older store has only the plain key, so an exact pin reads that too.
  const note = noteOf(!takesLocal).read() ?? noteOf(false).read();
  const known = (note?.listings ?? []).map((files) =>
    files.filter(({ filename }) => takesLocal === true || isFileOf(filename, name, version)),
  );
  const noted = { files: upToFirstFit(known, tags), indexes: note?.indexes ?? "" };
  if (hasEachHash(known[0] ?? [], accepted)) return noted;

  const identity = await indexes.identityFor(locked);
  inputs.recordUntracked();
  if (accepted.length === 0) warnOfIgnored(request, await indexes.settings(), warn);
  // An older store holds the identity itself.
  const isSame = noted.indexes === concealed(identity) || noted.indexes === identity;
  const fit = bestWheel(noted.files, tags);
  if (note && (fetcher.offline || (isSame && fit))) {
    const news =
      accepted.length > 0 && fit
        ? "none"
        : await newsSince(fit ? [fit] : noted.files, request, tags, fetcher, warn);
    if (news !== "some" && !isSame && accepted.length === 0) {
      warn({
        code: "OTHER_INDEX",
        message: `the store knows ${describePackage(locked)} from another index, and the lock has no hash to compare`,
        hint: "run once without --offline, or compile the requirements with --generate-hashes",
      });
    }
    if (news !== "some") return { ...noted, isUnchecked: news === "unknown" };
  }
  const listings = (await searchRelease(request, tags, fetcher, warn)).map((files) =>
    files.map((file) => ({ ...file, at: file.at && concealed(file.at) })),
  );
  const answer = { indexes: concealed(identity), listings };
  if (JSON.stringify(answer) !== JSON.stringify(note)) noteOf(!takesLocal).write(answer);
  return { files: listings.flat(), indexes: answer.indexes };
}

/** Whether a folder, a page of links or an index other than the default has, or had, a say in the answer. */
async function newsSince(
  noted: readonly Listed[],
  { locked, indexes, lockFile }: Request,
  tags: TagRanks,
  fetcher: Fetcher,
  warn: Warn,
): Promise<"none" | "some" | "unknown"> {
  const { name, version = "", takesLocal } = locked;
  const isAsked = (address: string): boolean => includesLocal(address) || !fetcher.offline;
  for (const place of await indexes.changeable(locked)) {
    if (!isAsked(place.url)) continue;
    const search = await indexes.search();
    const listing = (await search.attempt(place.url, () => fetcher.list(indexes, place, name))) ?? [];
    if (search.incomplete && !noted.some(({ at = "" }) => includesLocal(at))) {
      warn({
        code: "OTHER_INDEX",
        message: `${shownAddress(place.url)} could not be asked, so the store's files are used, though it may have replaced one`,
        hint: "check the network and the login, or pass --offline, or compile the requirements with --generate-hashes",
        file: lockFile,
      });
      return "unknown";
    }
    const release = listing.filter(({ filename }) => isFileOf(filename, name, version, takesLocal));
    // --find-links only adds to an index, so its sdist does not replace a wheel.
    const isLinks = place.flat === true && !place.ownsNames;
    const hasSay = isLinks
      ? bestWheel(release, tags)
      : fetcher.offline
        ? release.length > 0
        : hasName(listing, locked);
    if (hasSay) return "some";
  }
  return noted.some(({ at }) => at !== undefined && isAsked(at)) ? "some" : "none";
}
