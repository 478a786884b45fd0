// The import timer's records as a tree, with each module's package and the user's line behind it.
import { readText } from "../../base/io/text.js";
import { sum } from "../../base/util/collections.js";
import type { ZipSet } from "../check/zip-parts.js";
import type { Folders } from "./bootstrap.js";
import { recordsIn } from "./import-timer.js";
import type { Invocation, SourceLine, StartProfile, TimedImport } from "./types.js";

/** A file of the function's or of a layer's zip. */
interface ShippedFile extends Omit<SourceLine, "line"> {
  readonly package: string | null;
}

interface OpenImport extends Pick<TimedImport, "module" | "package" | "origin" | "causedBy"> {
  readonly begun: number;
  readonly imports: TimedImport[];
  ownCompileMs: number;
}

export function readStartProfile(
  file: string,
  { importMs, callMs }: Invocation,
  zips: ZipSet,
  folders: Folders,
): StartProfile {
  const [startImports, callImports, open]: [TimedImport[], TimedImport[], OpenImport[]] = [[], [], []];
  let roots = startImports;
  let last = 0;
  const close = (at: number): void => {
    const ended = open.pop();
    if (ended) (open.at(-1)?.imports ?? roots).push(timed(ended, at));
  };
  for (const record of recordsIn(readText(file))) {
    const parent = open.at(-1);
    last = record.at;
    if (record.kind === "end") close(record.at);
    else if (record.kind === "compiled" && parent) parent.ownCompileMs += record.ms;
    else if (record.kind === "ready") roots = callImports;
    else if (record.kind === "begin") {
      const shipped = shippedFile(record.file, zips, folders);
      const [cause] = record.frames.flatMap(([path, line]) => {
        const frame = shippedFile(path, zips, folders);
        return frame?.package === null ? { path: frame.path, line, layer: frame.layer } : [];
      });
      open.push({
        module: record.module,
        package: shipped?.package ?? null,
        origin: !shipped ? "runtime" : record.file.startsWith(folders.task) ? "function" : "layer",
        causedBy: cause ?? parent?.causedBy ?? null,
        ...{ begun: record.at, imports: [], ownCompileMs: 0 },
      });
    }
  }
  // These were still running when the process ended.
  while (open.length > 0) close(Math.max(last, importMs + (callMs ?? 0)));
  // The runtime client imports a few modules for itself.
  const imports = startImports.filter(({ origin }) => origin !== "runtime");
  return {
    ms: rounded(sum(imports.map(({ ms }) => ms))),
    compileMs: rounded(sum(imports.map(({ compileMs }) => compileMs))),
    imports: slowestFirst(imports),
    callImports: slowestFirst(callImports),
  };
}

function timed({ begun, imports, ownCompileMs, ...facts }: OpenImport, ended: number): TimedImport {
  return {
    ...facts,
    ms: rounded(ended - begun),
    selfMs: rounded(ended - begun - sum(imports.map(({ ms }) => ms))),
    compileMs: rounded(ownCompileMs + sum(imports.map(({ compileMs }) => compileMs))),
    imports: slowestFirst(imports),
  };
}

function rounded(ms: number): number {
  return Math.round(Math.max(0, ms) * 100) / 100;
}

function slowestFirst(imports: readonly TimedImport[]): TimedImport[] {
  return imports.toSorted((a, b) => b.ms - a.ms);
}

function shippedFile(file: string, { zip, layers }: ZipSet, { task, opt }: Folders): ShippedFile | undefined {
  const root = [task, opt].find((each) => file.startsWith(`${each}/`));
  if (root === undefined) return undefined;
  const path = file.slice(root.length + 1);
  // Lines are those of the source, also where only its bytecode is shipped.
  const source = path.replace(/\.pyc$/, ".py");
  // A later layer's file replaces an earlier one's.
  const holder = root === task ? zip : layers.findLast(({ contents }) => contents.files.has(path));
  return {
    path: source,
    layer: root === task ? null : (holder?.name.replace(/^.*\/|(?:\.layer)?\.zip$/g, "") ?? null),
    package: holder?.contents.ownerOf(path) ?? null,
  };
}
