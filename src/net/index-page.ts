// https://packaging.python.org/en/latest/specifications/simple-repository-api/
import { Parser } from "htmlparser2";
import * as v from "valibot";
import type { Hash } from "../lock/graph.js";
import { HEX_LENGTHS, isHash } from "../lock/hash.js";
import { filenameIn, hashInFragment } from "../lock/locations.js";
import { TransferError } from "./transfer-error.js";

export interface ListedFile {
  readonly filename: string;
  /** As the page wrote it. Most of a page's thousands of links are never used, so `base` is applied late. */
  readonly link: string;
  readonly base: URL;
  readonly hashes: readonly Hash[];
  readonly requiresPython?: string;
  readonly yanked?: boolean;
}

export const ACCEPT =
  "application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html;q=0.2, text/html;q=0.1";

const jsonPage = v.object({
  files: v.array(
    v.object({
      filename: v.string(),
      url: v.string(),
      hashes: v.optional(v.record(v.string(), v.unknown()), {}),
      "requires-python": v.fallback(v.optional(v.string()), undefined),
      yanked: v.optional(v.unknown()),
    }),
  ),
});

export function parseIndexPage(text: string, contentType: string, base: URL): ListedFile[] {
  return /^[^;]*json/i.test(contentType) ? parseJson(text, base) : parseHtml(text, base);
}

function parseJson(text: string, base: URL): ListedFile[] {
  let page: v.InferOutput<typeof jsonPage>;
  try {
    page = v.parse(jsonPage, JSON.parse(text));
  } catch {
    throw new TransferError("its answer is not a package index's JSON", "content");
  }
  return page.files.map(({ filename, url, hashes, "requires-python": requiresPython, yanked }) => ({
    requiresPython,
    yanked: Boolean(yanked),
    filename,
    link: url,
    base,
    hashes: Array.from(HEX_LENGTHS.keys(), (name) => `${name}:${String(hashes[name]).toLowerCase()}`).filter(
      isHash,
    ),
  }));
}

function parseHtml(text: string, base: URL): ListedFile[] {
  const files: ListedFile[] = [];
  const onopentag = (tag: string, attributes: Partial<Record<string, string>>): void => {
    const { href, "data-requires-python": requiresPython, "data-yanked": yanked } = attributes;
    if (href === undefined) return;
    if (tag === "base" && URL.canParse(href, base.href)) base = new URL(href, base);
    if (tag !== "a") return;
    const hash = hashInFragment(href);
    files.push({
      filename: filenameIn(href),
      link: href,
      base,
      hashes: hash && isHash(hash) ? [hash] : [],
      requiresPython,
      yanked: yanked !== undefined,
    });
  };
  new Parser({ onopentag }).end(text);
  return files;
}
