// Which files a resolution may choose from, so that it takes a name from the same index as a build would.
import type { Warning } from "../../base/errors.js";
import { isFileOf, releaseOf } from "../../base/python/distribution-file.js";
import type { Name } from "../../base/python/names.js";
import { compareVersionTexts } from "../../base/python/version.js";
import { isTorchIndex } from "../../project/lock/locations.js";
import type { Pin } from "../../project/lock/requirements-pins.js";
import { placeKey } from "../download/indexes.js";
import { hasName, searchRelease } from "../download/release-search.js";
import type { ListedFile } from "../net/index-page.js";
import type { Question, ResolveContext } from "./question.js";

/** Up to the first index that has the name. uv has read the same pages, and the build needs them too. */
export async function offeredFiles(
  name: Name,
  { indexes, wanted: { list } }: Question,
  { fetcher }: ResolveContext,
): Promise<ListedFile[]> {
  const { isUnsafe } = await indexes.settings();
  const search = await indexes.search();
  const listings: ListedFile[][] = [];
  for await (const place of indexes.for({ name, source: list.index }, false)) {
    const listing = (await search.attempt(place.url, () => fetcher.list(indexes, place, name))) ?? [];
    if (search.incomplete) throw search.failure(`the files of ${name} could not be found`, list.file);
    listings.push(listing);
    const decides = place.ownsNames ?? !(place.flat === true || isTorchIndex(place.url));
    if (decides && !isUnsafe && hasName(listing, { name })) break;
  }
  return listings.flat();
}

/** For a version that uv found on a later index: a constraint that leads it back to those on offer. */
export function limitToOffer(
  { locked: { name, version = "" } }: Pin,
  files: readonly ListedFile[],
): string | undefined {
  if (files.some(({ filename }) => isFileOf(filename, name, version))) return undefined;
  const versions = files
    .map(({ filename }) => releaseOf(filename, name))
    .flatMap((release) => (release?.name === name ? release.version.replace(/\+.*/, "") : []))
    .sort(compareVersionTexts);
  return versions[0] && `${name}>=${versions[0]},<=${versions.at(-1) ?? ""},!=${version}`;
}

/**
 * Those of the files that a build would choose among, or none unless the index states one for each. Where versions
 * float, a file gets none if each build should look again: it is on a page of links, or there is a warning about it.
 */
export async function hashesOf(
  { locked }: Pin,
  question: Question,
  { fetcher, warn }: ResolveContext,
): Promise<string[]> {
  const {
    indexes,
    target,
    isFloating,
    wanted: { list },
  } = question;
  const { name, version = "", source } = locked;
  if (
    source.kind !== "index" ||
    list.pins.some((own) => own.locked.name === name && own.line.hashes.length > 0)
  )
    return [];
  const request = { locked: { name, version, source: list.index }, lockFile: list.file, indexes };
  const warnings: Warning[] = [];
  const files = (await searchRelease(request, target.tags, fetcher, (each) => warnings.push(each))).flat();
  warnings.forEach(warn);
  const pages = (await indexes.changeable(request.locked)).filter(({ flat }) => flat).map(placeKey);
  if (isFloating && (warnings.length > 0 || files.some(({ at = "" }) => pages.includes(at)))) return [];
  return files.every(({ hash }) => hash?.startsWith("sha256:"))
    ? files.flatMap(({ hash }) => hash ?? [])
    : [];
}
