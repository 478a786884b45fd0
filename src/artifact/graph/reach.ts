// Which modules a function may ever load, and which extension modules it can do without.
import { bytesOf, type PlannedFile } from "../../base/files/planned-file.js";
import type { MayImport } from "../../base/python/imports.js";
import { modulePathOf, prefixesOf } from "../../base/python/module-paths.js";
import { memoize } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { asImported } from "../layer-roots.js";
import { isExtension, type Shipment } from "../trim/libraries.js";
import { importsInSource, importsOfWheel } from "./module-imports.js";
import { Modules } from "./modules.js";

/** Why an extension module is optional. */
export interface Excuse {
  /** `guarded`: `importer` goes on without it. `unreached`: nothing imports `importer`. */
  readonly reason: "guarded" | "unreached";
  readonly importer: string;
}

/** Those of `extensions` that neither first-party code, the handler nor an import of their own package needs. */
export async function optionalAmong(
  extensions: readonly PlannedFile[],
  shipments: readonly Shipment[],
  handler: string | undefined,
  cache: WheelCache,
): Promise<Map<PlannedFile, Excuse>> {
  const roots = shipments.map(({ files }) => ({ files: asImported(files), folder: "" }));
  const modules = new Modules(roots, () => true);
  const filesOn = (path: string): PlannedFile[] =>
    prefixesOf(path).flatMap((each) => modules.find(each)?.file ?? []);
  const targetsOf = ([module, names]: MayImport): PlannedFile[] =>
    [module, ...names.map((name) => `${module}/${name}`)].flatMap(filesOn);

  const wheels = new Map<string | undefined, Wheel>(
    shipments.flatMap(({ wheels = [] }) => wheels.map((wheel) => [wheel.name, wheel] as const)),
  );
  const ofWheel = memoize((wheel: Wheel) => importsOfWheel(wheel, cache));
  const importsOf = async ({ path, package: owner, content }: PlannedFile): Promise<readonly MayImport[]> => {
    const wheel = wheels.get(owner);
    if (wheel) return (await ofWheel(wheel)).get(path.replace(/\.pyc$/, ".py")) ?? [];
    return path.endsWith(".py") ? importsInSource(path, bytesOf(content)) : [];
  };

  const own = roots.flatMap(({ files }) =>
    files.filter((file) => !file.package && file.path.endsWith(".py")),
  );
  // A package may load a submodule as soon as it is used, as in `scipy.io.mmread`.
  const used = new Set(
    own.flatMap(
      ({ content }) =>
        bytesOf(content)
          .toString()
          .match(/\w+(?:\.\w+)*/g) ?? [],
    ),
  );
  const words = new Set([...used].flatMap((name) => name.split(".")));
  const reached = new Set([
    ...own,
    ...filesOn(handler ?? ""),
    ...[...used].flatMap((name) => (name.includes(".") ? filesOn(name.replaceAll(".", "/")) : [])),
    ...extensions.flatMap(({ path }) => filesOn(modulePathOf(path))[0] ?? []),
  ]);
  for (const file of reached) {
    for (const each of await importsOf(file)) {
      const [, names, isDispensable] = each;
      // The user who names what the extension gives, such as S3FileSystem, is not ready to do without it.
      const mayFail = isDispensable && !!file.package && !names.some((name) => words.has(name));
      for (const target of targetsOf(each)) if (!mayFail || !isExtension(target.path)) reached.add(target);
    }
  }

  // One that no Python code imports is loaded in some way that cannot be seen.
  const excuses = new Map<PlannedFile, Excuse>();
  const left = new Set(extensions.filter((file) => !reached.has(file)));
  for (const wheel of new Set([...left].flatMap((file) => wheels.get(file.package) ?? []))) {
    for (const [path, imports] of await ofWheel(wheel)) {
      const importer = modulePathOf(path);
      const file = modules.find(importer)?.file;
      if (!file || isExtension(path)) continue;
      for (const each of imports) {
        for (const target of targetsOf(each).filter((one) => left.has(one))) {
          if (excuses.has(target) && !reached.has(file)) continue;
          excuses.set(target, { reason: reached.has(file) ? "guarded" : "unreached", importer });
        }
      }
    }
  }
  return excuses;
}
