// Tells a pattern that matches nothing by mistake from one that is a precaution. A mistake can be corrected: it starts
// with a folder that no zip has, or it would match the user's files if it reached into folders.
import { posix } from "node:path";
import { tryParse, type Finding } from "../../base/errors.js";
import type { PlannedFile } from "../../base/files/planned-file.js";
import { normalizeName } from "../../base/python/names.js";
import { unique } from "../../base/util/collections.js";
import { parsePattern, type Pattern } from "../../project/config/patterns.js";
import { isIgnoredName } from "../ignores.js";

/** What the artifacts that have a pattern are made of. The lists are asked for only when it is in doubt. */
export interface Surroundings {
  /** The paths in a zip that there were to choose from, in any artifact. */
  readonly known: () => readonly string[];
  readonly shipped: () => readonly PlannedFile[];
  /** Each folder on disk, as a pattern might name it, with its place in the zip. Both end in "/", or are empty. */
  readonly moves: () => readonly (readonly [from: string, to: string])[];
  readonly isLayer: boolean;
}

interface Correction {
  readonly text: string;
  readonly reason: string;
  /** It is wrong even if there is nothing to match now. */
  readonly isSure?: boolean;
}

/** Where Lambda, an installer or another packager has the files that are at the root here. */
const OTHER_ROOTS =
  /^(?:(?:.*\/)?(?:site|dist)-packages|var\/task|(?:opt\/)?python|\.requirements|\.aws-sam\/build\/[^/]+|package)\//;

/** `key` is the list's name, as the user writes it. */
export function missedPattern(key: string, pattern: Pattern, around: Surroundings): Finding | undefined {
  const found = (hint: string): Finding => ({
    severity: "warning",
    code: "UNMATCHED_PATTERN",
    subject: pattern.text,
    message: `${JSON.stringify(pattern.text)} in \`${key}\` matches nothing`,
    hint,
  });
  const matchesAny = ({ matches }: Pattern): boolean => around.known().some(matches);
  if (matchesAny(pattern)) return undefined;

  const [, form = "", body = ""] =
    /^(!?(?:re:\^?|contains:|startswith:|endswith:)?)(?:\.?\/)?(.*)$/s.exec(pattern.text) ?? [];
  const isGlob = !form.includes(":");
  const corrections = [
    ...withoutFolder(body, around),
    ...(isGlob ? inFolders(body, (key === "keep") === pattern.negated, around) : []),
  ];
  for (const { text, reason, isSure } of corrections) {
    const corrected = tryParse(parsePattern, form + text);
    // What is ignored anyway comes to no harm.
    const isIdle =
      key !== "keep" && (text.split("/").some(isIgnoredName) || /\.py(?:[co]|\[\w+\])$/.test(text));
    if (corrected && !isIdle && (isSure || matchesAny(corrected)))
      return found(`${reason}, so write ${JSON.stringify(corrected.text)}`);
  }

  const name = /^([\w.-]+)(?:\/\*\*|\/)?$/.exec(body)?.[1];
  if (!["exclude", "ignore"].includes(key) || form !== "" || name === undefined) return undefined;
  const owner = normalizeName(name);
  return around.shipped().some((file) => file.package === owner)
    ? found(`a pattern matches paths in the zip; to leave out the package, add "${owner}" to \`provided\``)
    : undefined;
}

function* withoutFolder(body: string, { known, moves, isLayer }: Surroundings): Iterable<Correction> {
  const anchored = body.replace(/^\*\*\//, "");
  const other = OTHER_ROOTS.exec(body)?.[0];
  const starts = [
    ...moves().map(([from, to]) => ({
      ...{ from: from.replace(/^\//, ""), to, isSure: anchored === body },
      reason: "a pattern matches the path in the zip, and not that on disk",
    })),
    ...(other === undefined ? [] : [otherRoot(other.replace(/^\*\*\//, ""), isLayer)]),
  ];
  for (const { from, to, reason, isSure } of starts.sort((a, b) => b.from.length - a.from.length)) {
    const rest = anchored.slice(from.length);
    // The whole folder may be meant for a function that has it inside.
    if (from === "" || from === to || !anchored.startsWith(from) || /^[*/]*$|^\.[*+]$/.test(rest)) continue;
    yield { text: to + rest, reason, isSure: isSure && !known().some((path) => path.startsWith(from)) };
  }
}

function otherRoot(from: string, isLayer: boolean): Omit<Correction, "text"> & { from: string; to: string } {
  const isOfLayer = isLayer && /^(?:opt\/)?python\//.test(from);
  const reason = isOfLayer
    ? "in a layer, a pattern matches the path below python/"
    : `a pattern matches the path in the zip, which has no ${from}`;
  return { from, to: "", reason, isSure: isOfLayer };
}

/** In a .gitignore, a pattern with no slash holds at any depth. Packages' files say nothing of what the user meant. */
function* inFolders(body: string, drops: boolean, { known, shipped }: Surroundings): Iterable<Correction> {
  const deep = /\/./.test(body) ? undefined : tryParse(parsePattern, `**/${body}`);
  if (!deep) return;
  const files = shipped().filter(({ path }) => deep.matches(path));
  const isShipped = new Set(files.map(({ path }) => path));
  const missed = drops
    ? files.filter((file) => !file.package).map(({ path }) => path)
    : known().filter((path) => deep.matches(path) && !isShipped.has(path));
  const here = parsePattern(`./${body}`);
  const folderOf = (path: string): string => {
    let folder = posix.dirname(path);
    while (folder !== "." && !here.matches(path.slice(folder.length + 1))) folder = posix.dirname(folder);
    return folder;
  };
  const folders = unique(missed.map(folderOf));
  if (folders.length === 0) return;
  // A wider pattern could take what a package needs.
  const tops = unique(folders.map((folder) => folder.split("/")[0]));
  const start = folders.length === 1 ? folders[0] : `${tops.length === 1 ? tops[0] : `{${tops.join()}}`}/**`;
  yield { text: `${start}/${body}`, reason: `it looks only at the zip's root, and there is ${missed[0]}` };
}
