// Packages that no code of the project imports, and that a shipped package can use: no import shows that they are needed.
import type { PlannedFile } from "../../base/files/planned-file.js";
import { topOf } from "../../base/python/module-paths.js";
import type { Name } from "../../base/python/names.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { ModuleTree, type Shipped } from "./module-tree.js";
import type { Pruning } from "./prune.js";

const importedByTree = new WeakMap<readonly Shipped[], ReadonlySet<string>>();

/**
 * `dropped` are the project's own dependencies that the function does not get. `cure` is worded for one of them. It
 * returns those that it has warned of.
 */
export async function warnOfCompanions<File extends PlannedFile>(
  shipped: readonly Wheel[],
  dropped: readonly Name[],
  { code, candidates, scan, warn }: Pruning<File>,
  cure: (name: Name) => string,
): Promise<Name[]> {
  const named: Name[] = [];
  const importedIn = (files: readonly File[]): ReadonlySet<string> => {
    const sources = files.filter(({ path }) => path.endsWith(".py"));
    return new Set(
      sources.flatMap((file) => scan(file).imports.map(({ module }) => module.replace(/\..*/, ""))),
    );
  };
  const isImported = (name: string): boolean =>
    code.some((files) => {
      if (!importedByTree.has(files)) importedByTree.set(files, importedIn(files));
      return importedByTree.get(files)?.has(name);
    });
  for (const name of dropped) {
    const user = shipped.find(({ metadata }) => metadata.requirements.some((each) => each.name === name));
    // One that another function imports is declared for that function's sake.
    if (!user || isImported(name.replaceAll("-", "_"))) continue;
    const files = (await candidates.find((each) => each.name === name)?.files()) ?? [];
    const tree = ModuleTree.of(files);
    const tops = new Set(files.map(({ path }) => topOf(path).replace(/\..*/, "")));
    if ([...tops].some((top) => (tree.filesOf(top) ?? tree.hasPythonIn(top)) && isImported(top))) continue;
    named.push(name);
    warn({
      code: "DYNAMIC_IMPORT",
      message: `\`prune\` leaves out ${name}, since none of your code imports it, but ${user.name} can use it`,
      hint: cure(name),
    });
  }
  return named;
}
