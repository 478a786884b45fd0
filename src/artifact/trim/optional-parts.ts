// The large extension modules that a function may be able to do without, for `size` and TOO_LARGE.
import { filesStartingWith, totalSizeOf, type PlannedFile } from "../../base/files/planned-file.js";
import type { Handler } from "../../base/lambda/handler.js";
import { modulePathOf } from "../../base/python/module-paths.js";
import { compareText, unique } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Pattern } from "../../project/config/patterns.js";
import { optionalAmong } from "../graph/reach.js";
import { isExtension, LibraryGraph, type Shipment } from "./libraries.js";
import type { OptionalPart } from "./optional-part.js";

/** A smaller one is not worth the risk. */
const SMALLEST = 1_000_000;
const MOST = 8;

export interface Shipped extends Shipment {
  readonly name: string;
  readonly handler?: Handler;
  readonly keep?: readonly Pattern[];
  readonly optimize?: boolean;
  readonly isLayer?: boolean;
}

/** The largest first. */
export async function optionalPartsOf(
  own: Shipped,
  layers: readonly Shipped[],
  cache: WheelCache,
): Promise<OptionalPart[]> {
  const all = [own, ...layers];
  const large = new Map<PlannedFile, Omit<OptionalPart, "reason" | "importer">>();
  for (const zip of all) {
    const { files, wheels = [], keep = [] } = zip;
    const names = new Set<string | undefined>(wheels.map(({ name }) => name));
    const extensions = files.filter((file) => isExtension(file.path) && names.has(file.package));
    if (extensions.length === 0) continue;
    const others = all.filter((each) => each !== zip);
    const graph = await LibraryGraph.of(zip, others, cache);
    const spare = new Set(graph.unloadable(keep));
    for (const extension of extensions) {
      const unloadable = graph.unloadable(keep, new Set([extension]));
      const freed = [extension, ...unloadable.filter((file) => !spare.has(file))];
      if (totalSizeOf(freed) < SMALLEST) continue;
      // `optimize` drops a function's libraries by itself.
      const named = zip.optimize && !zip.isLayer ? [extension] : freed;
      const patterns = named.map((file) => patternFor(file, files, new Set([extension, ...unloadable])));
      large.set(extension, {
        package: extension.package ?? "",
        module: dotted(modulePathOf(extension.path)),
        layer: zip === own ? null : zip.name,
        unzippedSize: totalSizeOf(unique([...freed, ...patterns.flatMap(({ matched }) => matched)])),
        exclude: unique(patterns.map(({ text }) => text)),
      });
    }
  }
  if (large.size === 0) return [];
  const excuses = await optionalAmong([...large.keys()], all, own.handler?.modulePath, cache);
  return [...large]
    .flatMap(([extension, part]) => {
      const excuse = excuses.get(extension);
      return excuse ? { ...part, reason: excuse.reason, importer: dotted(excuse.importer) } : [];
    })
    .sort((a, b) => b.unzippedSize - a.unzippedSize || compareText(a.module, b.module))
    .slice(0, MOST);
}

function dotted(path: string): string {
  return path.replaceAll("/", ".");
}

/** It leaves out hashes and versions if it can, so that it holds after an upgrade. */
function patternFor(
  file: PlannedFile,
  files: readonly PlannedFile[],
  mayGo: ReadonlySet<PlannedFile>,
): { text: string; matched: PlannedFile[] } {
  const { path } = file;
  for (const end of [/(?<=-)[0-9a-f]{8}\b[^/]*$/, /(?<=\.)[^/]*$/]) {
    const start = path.replace(end, "");
    const matched = filesStartingWith(files, start);
    if (
      matched.every((each) => mayGo.has(each) || /\.(?:pyi|pyx|pxd|c|cpp)$/.test(each.path)) &&
      start !== path
    )
      return { text: `${start}*`, matched };
  }
  return { text: path, matched: [file] };
}
