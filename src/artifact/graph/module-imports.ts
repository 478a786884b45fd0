// Every module that a module may import, at any time. That of a wheel's modules is worked out once, and kept.
import { withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { scanImports, type MayImport } from "../../base/python/imports.js";
import { absoluteModule, modulePathOf, nameOf, parentOf, topOf } from "../../base/python/module-paths.js";
import { decodeSource } from "../../base/python/source-lines.js";
import { unique } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { isExtension } from "../trim/libraries.js";

const DOTTED_NAME = /^\w+(?:\.\w+)+/;
/** What comes before a name in a docstring or a message. */
const IN_PROSE = /[ <(`~]/;
const LONGEST_NAME = 200;

export function importsInSource(path: string, bytes: Buffer): MayImport[] {
  const { imports, calls, words, dispensable } = scanImports(decodeSource(bytes));
  const optional = dispensable();
  const resolved = (module: string): string => absoluteModule(module, parentOf(path)) ?? "";
  // Plug-in tables and helpers for optional packages name modules in strings.
  const named = [
    ...calls.flatMap(({ module }) => module ?? []),
    ...[...words.keys()].flatMap((word) => DOTTED_NAME.exec(word) ?? []),
  ];
  return [
    ...imports
      .filter(({ condition }) => condition !== "never")
      .map((each): MayImport => [resolved(each.module), each.names, optional.has(each)]),
    ...unique(named).map((module): MayImport => [resolved(module), [], false]),
  ];
}

/** Compiled code has the names of what it imports among its strings: whole, or those of its neighbours alone. */
function importsInExtension(path: string, bytes: Buffer, extensions: readonly string[]): MayImport[] {
  const start = `${topOf(path)}.`;
  const names = new Set<string>();
  for (let at = bytes.indexOf(start); at >= 0; at = bytes.indexOf(start, at + start.length)) {
    if (!IN_PROSE.test(bytes.toString("latin1", Math.max(0, at - 1), at)))
      names.add(DOTTED_NAME.exec(bytes.toString("latin1", at, at + LONGEST_NAME))?.[0] ?? "");
  }
  const own = modulePathOf(path);
  return [
    ...Array.from(names, (name) => name.replaceAll(".", "/")).filter(
      (name) => !`${name}/`.startsWith(`${own}/`),
    ),
    ...extensions.filter((each) => parentOf(each) === parentOf(own) && bytes.includes(`\0${nameOf(each)}\0`)),
  ].flatMap((module): MayImport[] => (module === own ? [] : [[module, [], false]]));
}

/** By path, for all but its tests. */
export async function importsOfWheel(
  wheel: Wheel,
  cache: WheelCache,
): Promise<ReadonlyMap<string, readonly MayImport[]>> {
  const learn = (): [string, MayImport[]][] => {
    const isModule = ({ path }: PlannedFile): boolean =>
      (path.endsWith(".py") || isExtension(path)) && !/(?:^|\/)(?:tests\/|conftest\.py$)/.test(path);
    const extensions = wheel.files.flatMap(({ path }) => (isExtension(path) ? modulePathOf(path) : []));
    return Array.from(withBytes(wheel.files.filter(isModule)), ([{ path }, bytes]) => [
      path,
      isExtension(path) ? importsInExtension(path, bytes, extensions) : importsInSource(path, bytes),
    ]);
  };
  return new Map(await cache.facts(wheel, "imports", learn));
}
