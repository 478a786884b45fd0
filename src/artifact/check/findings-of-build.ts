// Puts an artifact that is being assembled before the checks.
import type { Diagnostic, Finding } from "../../base/errors.js";
import { DEFAULT_RUNTIME_ORDER } from "../../base/lambda/runtimes.js";
import { partsOfLayer } from "../layer-roots.js";
import type { Layer } from "../layers.js";
import { checkBackslashes, checkLayerCount, checkLayerFolder, emptyZip } from "./archive.js";
import type { Checker } from "./checker.js";
import { runtimeAmong } from "./natives.js";
import { OPT_ROOT, TASK_ROOT, type Subject } from "./subject.js";

export type Contents = Pick<Layer, "files" | "natives" | "outside">;

interface Built extends Omit<Subject, "own" | "layers" | "runtime">, Pick<Layer, "runtime"> {
  readonly layers: readonly Layer[];
}

export function findingsOfBuild(
  built: Built,
  contents: Contents,
  missingHandler: Diagnostic<"MISSING_HANDLER"> | undefined,
  checker: Checker,
): Finding[] {
  const { name, kind, layers, base, unseenLayers = [] } = built;
  const runtime =
    built.runtime ?? runtimeAmong(contents.natives.map(([path]) => path)) ?? DEFAULT_RUNTIME_ORDER[0];
  const isFunction = kind === "function";
  const own = isFunction
    ? [
        { name, root: TASK_ROOT, ...contents },
        ...(contents.outside ? [{ name, root: OPT_ROOT, ...contents.outside }] : []),
      ]
    : partsOfLayer({ name, ...contents }, runtime);
  const subject = {
    ...built,
    runtime,
    own,
    layers: base ? [] : layers.flatMap((layer) => partsOfLayer(layer, runtime)),
  };
  const firstParty = own.map((part) => ({ ...part, files: part.files.filter((file) => !file.package) }));
  const paths = firstParty.flatMap(({ files }) => files.map(({ path }) => path));
  const isEmpty = own.every(({ files }) => files.length === 0);
  return [
    // A layer that is not at hand may have the handler's module.
    ...(missingHandler
      ? [{ ...missingHandler, severity: unseenLayers.length > 0 ? "warning" : "error" } as const]
      : []),
    ...(isEmpty && !missingHandler && !base ? [emptyZip(name)] : []),
    // On Linux, a backslash in a file's name may be meant.
    ...Array.from(checkBackslashes(name, paths), (each) => ({ ...each, severity: "warning" }) as const),
    ...(isFunction
      ? checkLayerCount(name, layers.length + unseenLayers.length)
      : checkLayerFolder(firstParty, runtime)),
    ...checker.check(subject),
  ];
}
