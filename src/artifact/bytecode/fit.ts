// `optimize` must not make a function too large. Where all its bytecode would, that of the start comes first.
import {
  fileAt,
  sizeOf,
  sortedByPath,
  totalSizeOf,
  type PlannedFile,
} from "../../base/files/planned-file.js";
import type { Handler } from "../../base/lambda/handler.js";
import { NEARLY, UNZIPPED_LIMIT } from "../../base/lambda/quotas.js";
import { DEFAULT_RUNTIME_ORDER, type Runtime } from "../../base/lambda/runtimes.js";
import { sourceOfBytecode } from "../../base/python/wheel-layout.js";
import { sum } from "../../base/util/collections.js";
import { count, formatBytes } from "../../base/util/wording.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { readOwnText } from "../check/own-files.js";
import { startOf } from "../check/start-of.js";
import { TASK_ROOT } from "../check/subject.js";
import { ModuleStarts } from "../graph/module-starts.js";
import { partsOfLayer } from "../layer-roots.js";
import type { Layer } from "../layers.js";
import { withSources } from "./sourceless.js";

export interface Fitting {
  readonly name: string;
  readonly runtime?: Runtime;
  /** Where the user's code starts. A layer has none. */
  readonly handler?: Handler;
  readonly wheels: readonly Wheel[];
  readonly layers: readonly Layer[];
  readonly unseenLayers?: readonly string[];
  /** What a layer has beside python/. */
  readonly beside: readonly PlannedFile[];
}

/** The first that can be reached: below the warning about the size, or else with a little room to spare. */
const AIMS = [NEARLY, 0.999].map((share) => share * UNZIPPED_LIMIT);

/** It returns `files` itself if they fit. Both are sorted. */
export function withBytecodeThatFits(
  files: readonly PlannedFile[],
  fitting: Fitting,
  { cache, note }: { readonly cache: WheelCache; readonly note: (text: string) => void },
): readonly PlannedFile[] {
  const { name, layers, beside } = fitting;
  const layered = layers.flatMap((layer) => [layer.files, layer.outside?.files ?? []]);
  const whole = sum([files, beside, ...layered].map(totalSizeOf));
  if (whole < UNZIPPED_LIMIT * NEARLY) return files;

  // By the path of its source: the bytecode that takes room.
  const costly = new Map<string, PlannedFile>();
  for (const file of files) {
    const source = sourceOfBytecode(file.path);
    if (source !== file.path && (file.source ?? fileAt(files, source)) && costOf(file) > 0)
      costly.set(source, file);
  }
  const needed = new Set(startPathsOf(files, fitting, cache).flatMap((path) => costly.get(path) ?? []));
  const others = [...costly.values()].filter((file) => !needed.has(file));
  const withStart = whole - sum(others.map(costOf));
  const least = withStart - sum([...needed].map(costOf));
  const mustCutStart = withStart >= UNZIPPED_LIMIT && least < UNZIPPED_LIMIT;
  const aim = AIMS.find((each) => each > (mustCutStart ? least : withStart)) ?? UNZIPPED_LIMIT;
  // A layer's functions, and layers that are not at hand, need whatever room can be left.
  const mayFill = !!fitting.handler && !fitting.unseenLayers?.length;
  const dropped = new Set(mayFill ? [] : others);
  let total = mayFill ? whole : withStart;
  for (const file of dearestFirst(mayFill ? others : []).concat(
    dearestFirst(mustCutStart ? [...needed] : []),
  )) {
    if (total < aim) break;
    dropped.add(file);
    total -= costOf(file);
  }
  if (dropped.size === 0) return files;

  const kept = fitting.handler
    ? `Shipping ${mustCutStart ? "part of " : ""}what its start needs, and ${count(dropped.size, "other module")} as source`
    : `Shipping ${count(dropped.size, "module")} as source`;
  note(
    `With all its bytecode, ${name} would take ${formatBytes(whole)}${layers.length > 0 ? " with its layers" : ""}, and Lambda's limit is ${formatBytes(UNZIPPED_LIMIT)}. ${kept}`,
  );
  return sortedByPath(files.flatMap((file) => (dropped.has(file) ? (file.source ?? []) : file)));
}

function costOf({ content, source }: PlannedFile): number {
  return sizeOf(content) - (source ? sizeOf(source.content) : 0);
}

/** Bytecode saves time in proportion to its size, and in place of a source it costs only the difference. */
function dearestFirst(files: readonly PlannedFile[]): PlannedFile[] {
  const priceOf = (file: PlannedFile): number => costOf(file) / sizeOf(file.content);
  return files.toSorted((a, b) => priceOf(b) - priceOf(a) || costOf(b) - costOf(a));
}

function startPathsOf(
  files: readonly PlannedFile[],
  { name, runtime = DEFAULT_RUNTIME_ORDER[0], handler, wheels, layers }: Fitting,
  cache: WheelCache,
): string[] {
  const starts = new ModuleStarts(cache);
  starts.add(wheels.concat(...layers.map((layer) => layer.wheels ?? [])));
  const subject = {
    ...{ runtime, handler },
    own: [{ name, root: TASK_ROOT, files: withSources(files), natives: [] }],
    layers: layers.flatMap((layer) => partsOfLayer({ ...layer, files: withSources(layer.files) }, runtime)),
  };
  return Array.from(startOf(subject, starts, readOwnText)?.complete().files.keys() ?? [], ({ path }) => path);
}
