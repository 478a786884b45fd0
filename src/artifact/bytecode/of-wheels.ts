// The bytecode of wheels, which is kept with them. A wheel is compiled in parts, so that what `slim` drops never is.
import { archiveOf, sortedByPath, type PlannedFile } from "../../base/files/planned-file.js";
import { allEnded, groupBy } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { LAYER_ROOT, TASK_ROOT } from "../check/subject.js";
import { isTestModule, isUnitPath } from "../trim/references.js";
import { compileAll, type Compiler } from "./compiler.js";
import { neededSources } from "./needed-sources.js";
import { cachePathOf, compiledFiles, isSource, sourcesOf } from "./sources.js";

export interface Compiling {
  readonly compiler: Compiler;
  readonly cache: WheelCache;
  /** A later layer may replace a layer's sources, so Python has to compare their hashes. */
  readonly isLayer: boolean;
  readonly sourceless: boolean;
}

/** Tests, examples and their helpers keep their sources, which test runners and readers look for. */
type Part = "main" | "helpers" | "tests";

function partOf({ path }: PlannedFile): Part {
  return !isUnitPath(path) ? "main" : isTestModule(path) ? "tests" : "helpers";
}

/** Each source among `files` that is one of the wheels' and compiles, with its bytecode. */
export async function bytecodeOfWheels(
  files: readonly PlannedFile[],
  wheels: readonly Wheel[],
  compiling: Compiling,
): Promise<Map<PlannedFile, PlannedFile>> {
  const byArchive = groupBy(files.filter(isSource), archiveOf);
  const found = new Map<PlannedFile, PlannedFile>();
  const parts = wheels.flatMap((wheel) =>
    Array.from(groupBy(byArchive.get(wheel.archive) ?? [], partOf), async ([part, sources]) => {
      const compiled = await bytecodeOf(wheel, part, compiling);
      for (const source of sources) {
        const file =
          compiled.get(cachePathOf(source.path, compiling.compiler)) ?? compiled.get(`${source.path}c`);
        if (file) found.set(source, file);
      }
    }),
  );
  await allEnded(parts);
  return found;
}

/** Its paths tell which modules need no source: theirs is not in `__pycache__`. */
function bytecodeOf(
  wheel: Wheel,
  part: Part,
  { compiler, cache, isLayer, sourceless }: Compiling,
): Promise<ReadonlyMap<string, PlannedFile>> {
  const isBare = sourceless && part === "main";
  const topic = `${isBare ? "sourceless" : "bytecode"}-${compiler.version}-${part}${isLayer ? "-checked" : ""}`;
  return cache.files(wheel, topic, async () => {
    const files = wheel.files.filter((file) => isSource(file) && partOf(file) === part);
    const sources = sourcesOf(files);
    const needed = isBare ? neededSources(sources, wheel.files) : undefined;
    const made = [false, true].map(async (bare) => {
      const isIn = ({ path }: { path: string }): boolean => bare === (needed?.has(path) === false);
      // Python does not correct the file name in bare bytecode, and warnings find their caller by comparing it with `__file__`.
      const folder = bare ? `${isLayer ? LAYER_ROOT : TASK_ROOT}/` : "";
      const named = sources.filter(isIn).map(({ path, bytes }) => ({ path: folder + path, bytes }));
      const compiled = await compileAll(compiler, named, { checked: isLayer, bare });
      return compiledFiles(files.filter(isIn), compiled, (path) =>
        bare ? `${path}c` : cachePathOf(path, compiler),
      );
    });
    // In the order of the artifact, where they are then read in one pass.
    return sortedByPath((await Promise.all(made)).flat());
  });
}
