// Finds the packages that hold a module, by looking into as few of them as it can.
import { allOrProblems } from "../../base/errors.js";
import type { PlannedFile } from "../../base/files/planned-file.js";
import { isCommand } from "../../base/python/entry-points.js";
import { prefixesOf } from "../../base/python/module-paths.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { entryPointsAmong } from "../../packages/wheel/scripts.js";
import type { Outside } from "./follow.js";
import { ModuleTree } from "./module-tree.js";

export interface Candidate {
  readonly name: Name;
  /**
   * `usual`: the function has it without `prune`, or can count on it. `costly`: the same, but its files are known
   * only once it is built. `optional`: in an extra or a workspace member that the function does not name.
   */
  readonly rank: "usual" | "costly" | "optional";
  /** `undefined` when they cannot be learnt. */
  readonly files: () => Promise<readonly PlannedFile[] | undefined>;
}

/** AWS's SDK with its dependencies, and the runtime's client. */
const IN_THE_RUNTIME = new Set(
  "boto3 botocore s3transfer jmespath dateutil six urllib3 awslambdaric snapshot_restore_py".split(" "),
);

interface Match {
  readonly candidate: Candidate;
  readonly depth: number;
  /** No other package could hold more of the import. */
  readonly whole: boolean;
}

/** Empty when the runtime has the module, and `undefined` when nothing does. */
export async function ownersOf(
  outside: Outside<unknown>,
  candidates: readonly Candidate[],
): Promise<Candidate[] | undefined> {
  if (outside.depth === Infinity) return undefined;
  const [top = ""] = outside.module.split("/");
  const stem = normalizeName(top).replace(/^-|-$/g, "");
  const needed = outside.condition !== "guarded";
  const alike = candidates.filter(({ name, rank }) => rank !== "optional" && name.includes(stem));
  const ranked = (rank: Candidate["rank"], isAlike?: boolean): Candidate[] =>
    candidates.filter(
      (each) => each.rank === rank && !alike.includes(each) && isAlike !== !each.name.includes(stem),
    );
  const stages = IN_THE_RUNTIME.has(top)
    ? [alike]
    : [
        alike,
        ranked("usual"),
        ...(needed ? [ranked("optional", true), ranked("costly"), ranked("optional", false)] : []),
      ];

  const matches: Match[] = [];
  for (const stage of stages) {
    const found = await allOrProblems(stage.map((candidate) => match(candidate, outside, stem)));
    matches.push(...found.flatMap((each) => each ?? []));
    if (matches.some(({ whole }) => whole) || (stage !== alike && matches.length > 0)) break;
  }
  const deepest = Math.max(...matches.map(({ depth }) => depth));
  if (matches.length === 0) return IN_THE_RUNTIME.has(top) ? [] : undefined;
  return matches.filter(({ depth }) => depth === deepest).map(({ candidate }) => candidate);
}

/** The packages that install any of these commands. */
export async function ownersOfCommands(
  commands: readonly string[],
  candidates: readonly Candidate[],
): Promise<Candidate[]> {
  if (commands.length === 0) return [];
  const looked = candidates.filter(({ name, rank }) => rank === "usual" || commands.includes(name));
  const contents = await allOrProblems(looked.map(({ files }) => files()));
  const installs = (files: readonly PlannedFile[] = []): boolean =>
    entryPointsAmong(files).some((point) => isCommand(point) && commands.includes(point.name)) ||
    files.some(({ path }) => path.startsWith("bin/") && commands.includes(path.slice("bin/".length)));
  return looked.filter((_, index) => installs(contents[index]));
}

async function match(
  candidate: Candidate,
  { module, mayBeAttribute, depth: firstParty }: Outside<unknown>,
  stem: string,
): Promise<Match | undefined> {
  const files = await candidate.files();
  const prefixes = prefixesOf(module);
  // Taking it at its name leads to the error that says why it has no files.
  if (!files) return candidate.name === stem ? { candidate, depth: 1, whole: true } : undefined;
  // setuptools brings distutils back through this file.
  if (stem === "distutils" && files.some(({ path }) => path === "distutils-precedence.pth"))
    return { candidate, depth: 1, whole: true };
  const tree = ModuleTree.of(files);
  const depth = prefixes.findLastIndex((prefix) => tree.filesOf(prefix)) + 1;
  if (tree.hasFolder(module) && depth < prefixes.length)
    return { candidate, depth: prefixes.length - 0.5, whole: depth > 0 };
  if (depth <= firstParty) return undefined;
  const whole =
    depth >= prefixes.length - Number(mayBeAttribute) || !tree.isPackage(prefixes[depth - 1] ?? "");
  return { candidate, depth, whole };
}
