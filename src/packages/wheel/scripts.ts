// https://packaging.python.org/en/latest/specifications/entry-points/#use-for-scripts
import { bytesOf, generatedFile, type PlannedFile } from "../../base/files/planned-file.js";
import {
  ENTRY_POINTS_FILE,
  isCommand,
  parseEntryPoints,
  type EntryPoint,
} from "../../base/python/entry-points.js";
import type { Scheme } from "../../base/python/wheel-layout.js";
import { memoizeWeakly } from "../../base/util/collections.js";
import type { Wheel } from "./wheel.js";

/** The commands that an installer makes for a wheel. */
export function scriptsOf(wheel: Pick<Wheel, "name" | "entryPoints">, scheme: Scheme): PlannedFile[] {
  return parseEntryPoints(wheel.entryPoints)
    .filter(isCommand)
    .map((point) => ({ ...scriptFor(point, scheme), package: wheel.name }));
}

/** `setUp` are lines to run before the import. */
export function scriptFor(
  { name, module, object }: EntryPoint,
  scheme: Scheme,
  setUp: readonly string[] = [],
): PlannedFile {
  const lines = [
    scheme.shebang,
    "import sys",
    ...setUp,
    `from ${module} import ${object.replace(/\..*/, "")}`,
    'if __name__ == "__main__":',
    `    sys.exit(${object}())`,
  ];
  return generatedFile(scheme.scripts + name, `${lines.join("\n")}\n`, true);
}

/** Those of every distribution that is installed among `files`. */
export const entryPointsAmong = memoizeWeakly((files: readonly PlannedFile[]): readonly EntryPoint[] =>
  files
    .filter(({ path }) => ENTRY_POINTS_FILE.test(path))
    .flatMap(({ content }) => parseEntryPoints(bytesOf(content).toString())),
);
