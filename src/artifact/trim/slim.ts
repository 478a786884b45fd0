// `slim`: drops from wheels what nothing in the artifact loads.
import { setImmediate } from "node:timers/promises";
import { bytesOf, fileAt, filesStartingWith, type PlannedFile } from "../../base/files/planned-file.js";
import type { Handler } from "../../base/lambda/handler.js";
import { groupBy, memoizeWeakly } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { isTestModule, referencesIn, TEST_MODULES, unitsOf } from "./references.js";
import { findUnused, LICENCE, type UnusedParts } from "./unused.js";

/** Functions with the same sources share their files, and so what those refer to. */
const unitsReferredBy = memoizeWeakly(
  (file: PlannedFile) => referencesIn(file.path, bytesOf(file.content)).units,
);

/** `files` is sorted. `withTests` names the wheels whose test modules are read too, as all are beside pytest. */
export async function unloadedFiles(
  files: readonly PlannedFile[],
  wheels: readonly Wheel[],
  handler: Handler | undefined,
  cache: WheelCache,
  withTests: ReadonlySet<string> = new Set(
    wheels.some(({ name }) => name === "pytest") ? wheels.map(({ name }) => name) : [],
  ),
): Promise<PlannedFile[]> {
  const parts = await Promise.all(
    wheels.map(async (wheel) => {
      const isWhole = withTests.has(wheel.name);
      // Other threads may be waiting to be handed work.
      const learn = (): Promise<UnusedParts> => setImmediate().then(() => findUnused(wheel, isWhole));
      return {
        name: wheel.name,
        ...(await cache.facts(wheel, isWhole ? "unusedWithTests" : "unused", learn)),
      };
    }),
  );
  const names = new Set<string | undefined>(wheels.map(({ name }) => name));
  const needed = new Set([
    ...parts.flatMap(({ needs }) => needs),
    ...[handler, handler?.wrapped].flatMap((each) => unitsOf(each?.modulePath.split("/") ?? [])),
    ...files.filter((file) => !names.has(file.package) && file.path.endsWith(".py")).flatMap(unitsReferredBy),
  ]);
  const needsByUnit = groupBy(
    parts.flatMap(({ units }) => units),
    ([unit]) => unit,
  );
  for (const unit of needed)
    for (const [, needs] of needsByUnit.get(unit) ?? []) needs.forEach((each) => needed.add(each));
  // Test modules that stay must be read after all.
  const tested = parts
    .filter(({ units }) => units.some(([unit]) => unit.endsWith(TEST_MODULES) && needed.has(unit)))
    .map(({ name }) => name);
  if (tested.some((name) => !withTests.has(name)))
    return unloadedFiles(files, wheels, handler, cache, new Set([...withTests, ...tested]));

  const filesOf = (unit: string): PlannedFile[] => {
    if (!unit.endsWith(TEST_MODULES))
      return filesStartingWith(files, `${unit}/`).concat(
        unit.endsWith("conftest") ? (fileAt(files, `${unit}.py`) ?? []) : [],
      );
    const folder = unit.slice(0, -TEST_MODULES.length);
    return needed.has(folder)
      ? filesStartingWith(files, `${folder}/`).filter(({ path }) => isTestModule(path))
      : [];
  };
  return parts.flatMap(({ name, units, files: paths }) =>
    units
      .filter(([unit]) => !needed.has(unit))
      .flatMap(([unit]) => filesOf(unit))
      .filter(({ path }) => !LICENCE.test(path))
      .concat(paths.flatMap((path) => fileAt(files, path) ?? []))
      .filter((file) => file.package === name),
  );
}
