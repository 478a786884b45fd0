// Lays wheels and first-party files into one tree.
import { throwIfAny, type Problem, type Warn } from "../errors.js";
import { showPath } from "../io/paths.js";
import { haveSameBytes } from "../io/read.js";
import { compareText, groupBy } from "../util/collections.js";
import { count, listSome } from "../util/wording.js";
import type { Content, PlannedFile } from "./planned-file.js";

/** Two files that cannot both be in a zip: they share a path, or the loser's is a folder of the winner's. */
interface Clash {
  readonly winner: PlannedFile;
  readonly loser: PlannedFile;
}

/** The files sorted by path. Where wheels differ at a path, the one that comes first in `files` wins. */
export function mergeFiles(functionName: string, files: readonly PlannedFile[], warn: Warn): PlannedFile[] {
  const clashes: Clash[] = [];
  const merged: PlannedFile[] = [];
  for (const file of files.toSorted((a, b) => compareText(a.path, b.path))) {
    const winner = merged.at(-1);
    if (winner?.path !== file.path) merged.push(file);
    else if (!isSame(winner.content, file.content)) clashes.push({ winner, loser: file });
  }
  const tree = merged.filter((file, index) => {
    const winner = firstBelow(merged, index);
    if (winner) clashes.push({ winner, loser: file });
    return !winner;
  });

  const involvesFirstParty = ({ winner, loser }: Clash): boolean => !winner.package || !loser.package;
  const byPackage = groupBy(
    clashes.filter(involvesFirstParty),
    ({ winner, loser }) => winner.package ?? loser.package,
  );
  throwIfAny(Array.from(byPackage.values(), (group) => collision(functionName, group)));
  for (const group of groupBy(
    clashes,
    ({ winner, loser }) => `${ownerOf(winner)} ${ownerOf(loser)}`,
  ).values()) {
    const [winner, loser] = [ownerOf(group[0].winner), ownerOf(group[0].loser)];
    const paths = listSome(group.map((clash) => clash.loser.path));
    warn({
      code: "WHEEL_OVERLAP",
      message:
        winner === loser
          ? `${winner} has two different entries for ${paths}; the zip gets the first`
          : `${winner} and ${loser} differ at ${paths}; the zip gets ${winner}'s`,
      hint: "if one package is enough, list the other under `provided`; if the files are not needed, add them to `exclude`",
    });
  }
  return tree;
}

function isSame(a: Content, b: Content): boolean {
  if (a.kind === "disk" && b.kind === "disk") return haveSameBytes(a.path, b.path);
  if (a.kind === "generated" && b.kind === "generated") return a.bytes.equals(b.bytes);
  return (
    a.kind === "spliced" &&
    b.kind === "spliced" &&
    a.entry.crc32 === b.entry.crc32 &&
    a.entry.size === b.entry.size
  );
}

/** A file inside a folder that has the same path as `sorted[index]`. Paths that start alike are adjacent. */
function firstBelow(sorted: readonly PlannedFile[], index: number): PlannedFile | undefined {
  const path = sorted[index]?.path ?? "";
  for (let next; (next = sorted[++index])?.path.startsWith(path);) {
    if (next.path[path.length] === "/") return next;
  }
  return undefined;
}

function ownerOf({ package: name, content }: PlannedFile): string {
  return name ?? (content.kind === "disk" ? showPath(content.path) : "a generated file");
}

function collision(functionName: string, clashes: readonly [Clash, ...Clash[]]): Problem {
  const [{ winner, loser }] = clashes;
  const more = clashes.length > 1 ? `, and likewise for ${count(clashes.length - 1, "more file")}` : "";
  const [own, other] = loser.package ? [winner, loser] : [loser, winner];
  const rival = other.package ? `the package ${other.package}` : ownerOf(other);
  const what =
    own.path === other.path ? "has a file" : own === loser ? "needs a folder" : "has a file, not a folder,";
  return {
    code: "FILE_COLLISION",
    message: `this file would be ${own.path} in ${functionName}'s zip, but ${rival} ${what} at ${loser.path}${more}`,
    hint: clashes.some(({ loser }) => loser.path.includes(".dist-info/"))
      ? "a copy of the package is installed among your sources: delete it, or list the package under `provided`"
      : "rename or move your file; if neither is needed, add the path to `exclude`",
    file: own.content.kind === "disk" ? own.content.path : undefined,
  };
}
