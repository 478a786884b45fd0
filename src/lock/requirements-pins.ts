// What one line of a requirements file pins: a version, a file, a repository or a folder.
import { dirname } from "node:path";
import { ParseError, throwIfAny, type Problem } from "../errors.js";
import { isSdist, parseWheelName } from "../python/distribution-file.js";
import { ALWAYS, parseMarker } from "../python/marker.js";
import { NAME_PATTERN, normalizeName, type Name } from "../python/names.js";
import { describeRequirement, parseRequirement, type Requirement } from "../python/requirement.js";
import { ANY_VERSION } from "../python/specifier.js";
import { gitSource, subdirectoryIn } from "./git-address.js";
import type { LockedPackage, Source } from "./graph.js";
import { filenameIn, hashInFragment, isUrl, pathOfFileUrl, publicUrl, toUrl } from "./locations.js";
import type { RequirementLine } from "./requirements-file.js";

export interface Pin {
  readonly line: RequirementLine;
  readonly requirement: Requirement;
  readonly locked: Pick<LockedPackage, "name" | "version" | "source" | "files">;
}

export function readPins(
  lines: readonly RequirementLine[],
  index: Source,
  nameAt: (folder: string) => Name | undefined,
): Pin[] {
  const problems: Problem[] = [];
  const pins = lines.flatMap((line) => {
    try {
      const requirement = parseLine(line, nameAt);
      return [{ line, requirement, locked: toPackage(requirement, line, index) }];
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      const hint = "write NAME==VERSION, or make a pinned file with `uv pip compile` or `pip-compile`";
      problems.push({ code: "INVALID_LOCK", message: error.message, hint, file: line.file, line: line.line });
      return [];
    }
  });
  throwIfAny(problems);
  return pins;
}

/** Besides requirements, pip takes a bare path or URL, whose name is in the file's name, `#egg=` or the project. */
function parseLine(
  { text, file }: RequirementLine,
  nameAt: (folder: string) => Name | undefined,
): Requirement {
  const [, location = "", list = "", markerText] =
    /^(.*?)(?:\[([\w\s,.-]*)\])?(?:(?:\s+;|;\s)(.*))?$/.exec(text) ?? [];
  const isNamed = new RegExp(`^${NAME_PATTERN}\\s*(?:[[(<>=!~;@]|$)`).test(text);
  if (isNamed && !/^[^@]*\.whl$/.test(location)) return parseRequirement(text);
  const isPath = /^\.|[/\\]|\.whl$/.test(location) && !location.includes("://");
  if (!isUrl(location) && !isPath) return parseRequirement(text);

  const url = toUrl(location.replace(/^file:(?!\/\/)/, ""), dirname(file));
  const egg = new RegExp(`[#&]egg=(${NAME_PATTERN})`).exec(url)?.[1];
  const folder = url.startsWith("file:") ? pathOfFileUrl(url) : undefined;
  const name =
    egg ?? parseWheelName(filenameIn(url))?.name ?? (folder && (nameAt(folder) ?? filenameIn(url)));
  if (!name) throw new ParseError(`${publicUrl(url)} does not say which package it is: write NAME @ URL`);
  return {
    name: normalizeName(name),
    extras: list.split(",").flatMap((extra) => (extra.trim() ? [normalizeName(extra.trim())] : [])),
    constraint: ANY_VERSION,
    marker: markerText ? parseMarker(markerText) : ALWAYS,
    url,
  };
}

function toPackage(requirement: Requirement, line: RequirementLine, index: Source): Pin["locked"] {
  const { name, constraint } = requirement;
  if (requirement.url === undefined) {
    const version = /(?:^|,)\s*===?\s*([^\s,*]+)\s*(?:,|$)/.exec(constraint.text)?.[1];
    if (!version) throw new ParseError(`${describeRequirement(requirement)} is not pinned to one version`);
    return { name, version, source: index };
  }
  const url = toUrl(requirement.url.replace(/^file:(?!\/\/)/, ""), dirname(line.file));
  if (/^(?:git|hg|svn|bzr)[+:]/.test(url)) return { name, source: gitSource(url), files: [] };
  const filename = filenameIn(url);
  const version = parseWheelName(filename)?.version;
  if (url.startsWith("file:") && !version && !isSdist(filename)) {
    const path = pathOfFileUrl(url);
    return { name, source: { kind: "folder", path, virtual: false }, files: [] };
  }
  // Any of the line's own hashes will do, and the package carries those.
  const hash = line.hashes.length > 0 ? undefined : hashInFragment(url);
  return {
    name,
    version,
    source: { kind: "url", subdirectory: subdirectoryIn(url) },
    files: [{ filename, url, hash }],
  };
}
