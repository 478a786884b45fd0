// What to say about imports that lead nowhere, or that cannot be followed.
import type { Diagnostic } from "../../base/errors.js";
import type { Handler } from "../../base/lambda/handler.js";
import { pythonMinorOf, RUNTIMES, type Runtime } from "../../base/lambda/runtimes.js";
import { variableOf } from "../../base/lambda/wrappers.js";
import type { ImportCall } from "../../base/python/import-calls.js";
import { mayProvide, packageKnownFor } from "../../base/python/module-names.js";
import { parentOf, prefixesOf, topOf } from "../../base/python/module-paths.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { standardLibraryOf } from "../../base/python/standard-library.js";
import { unique } from "../../base/util/collections.js";
import { didYouMean } from "../../base/util/wording.js";
import { selects, type Pattern } from "../../project/config/patterns.js";
import type { Outside } from "./follow.js";
import type { Shipped } from "./module-tree.js";

export interface ImportContext {
  readonly owner: string;
  readonly runtime: Runtime;
  readonly exclude: readonly Pattern[];
  /** The names in the lock that the function cannot get by importing them. */
  readonly outOfReach: () => readonly Name[];
  /** How to give the function a package, worded to follow "or". */
  readonly addPackage: string;
}

type Text<Code extends string> = Omit<Diagnostic<Code>, "file" | "line">;

/** The dotted name that `silence` knows it by: as far as the first part that is not there. */
export function missingName(module: string, depth: number): string {
  return module.split("/", depth === Infinity ? 1 : depth + 1).join(".");
}

/** `ownCode` is the first-party modules, among which the one that was meant may be. */
export function missingImport(
  { module, depth, importer }: Pick<Outside<unknown>, "module" | "depth"> & { readonly importer?: string },
  context: ImportContext,
  ownCode: readonly Shipped[],
): Text<"MISSING_IMPORT"> {
  const code = "MISSING_IMPORT";
  if (depth === Infinity) {
    return {
      code,
      message: `the relative import of "${module}" leaves the top-level package, which Python refuses`,
      hint: "import it by its full name, or make the folder above an import root and write the handler from there",
    };
  }
  return {
    code,
    message: `nothing in ${context.owner} provides ${module.replaceAll("/", ".")}, which is imported here`,
    hint: cureFor(module.split("/"), depth, importer, context, ownCode),
  };
}

function cureFor(
  parts: readonly string[],
  depth: number,
  importer: string | undefined,
  { runtime, exclude, outOfReach, addPackage }: ImportContext,
  ownCode: readonly Shipped[],
): string {
  const [top = ""] = parts;
  const paths = prefixesOf(parts.join("/")).flatMap((path) => [`${path}.py`, `${path}/__init__.py`]);
  if (paths.some((path) => selects(exclude, path))) return "take it out of `exclude`";
  const modules = ownCode.flatMap(({ path }) => (path.endsWith(".py") ? path.slice(0, -".py".length) : []));
  const start = parts
    .slice(0, depth)
    .map((part) => `${part}/`)
    .join("");
  const siblings = unique(
    modules.flatMap((path) => (path.startsWith(start) ? topOf(path.slice(start.length)) : [])),
  );
  const near = didYouMean(parts[depth] ?? "", siblings);
  if (depth > 0)
    return `${near}correct the import, or add the module${near === "" ? "; if it is generated, do that before the build" : ""}`;
  // Python puts a script's own folder on the path, and Lambda does not.
  const beside = `${parentOf(importer ?? "")}/${top}`;
  if (modules.some((path) => path === beside || path.startsWith(`${beside}/`)))
    return `it is in ${parentOf(beside)}/, and Lambda imports from the zip's root: import ${beside.replaceAll("/", ".")}, or make that folder the import root`;
  // setuptools 82 removed it.
  const known = top === "pkg_resources" ? "setuptools<82" : packageKnownFor(top);
  if (known !== undefined) addPackage = addPackage.replace("its package", known);
  const having = RUNTIMES.filter((each) => standardLibraryOf(pythonMinorOf(each)).has(top));
  if (having.length > 0)
    return `it is in the standard library of ${having[0] ?? ""} to ${having.at(-1) ?? ""}, and not of ${runtime}: change the runtime, or ${addPackage}`;
  const locked = outOfReach().find(
    (name) => mayProvide(name, top) && !name.startsWith(`${normalizeName(top)}-`),
  );
  if (locked)
    return `${locked} is locked, but not among the project's dependencies for this target: add it there, or name it in the function's \`dependencies\` or its group in \`groups\``;
  return `${near}correct the import, or ${addPackage}; if a layer that is built elsewhere has it, add "${top}" to \`provided\``;
}

/** The folder that a computed name is known to be in, or "". */
export function folderOfCall({ prefix }: ImportCall, importer: string): string {
  const known = prefix.startsWith(".") ? parentOf(importer) + prefix : prefix;
  return parentOf(known.replace(/\.+/g, "/"));
}

export function unfollowedImport(call: ImportCall, importer: string): Text<"DYNAMIC_IMPORT"> {
  const folder = folderOfCall(call, importer) || "FOLDER";
  return {
    code: "DYNAMIC_IMPORT",
    message: `\`prune\` cannot tell what ${call.callee} loads here, so that may not be shipped`,
    hint: `name those modules under \`keep\`, as in keep = ["${folder}/**"]; a package's folder there brings the whole package`,
  };
}

/** `shipsAll` if the function would otherwise have had no code at all. */
export function unknownStart(owner: string, handler: Handler, shipsAll: boolean): Text<"DYNAMIC_IMPORT"> {
  const variable = variableOf(handler) ?? "its handler's settings";
  return {
    code: "DYNAMIC_IMPORT",
    message: `\`prune\` cannot tell which of your modules ${handler.text} loads, so ${owner} gets ${shipsAll ? "all" : "none"} of them`,
    hint:
      handler.script === undefined
        ? `set \`wrapped-handler\` to the MODULE.FUNCTION in ${variable}${shipsAll ? "" : "; if it needs none, set sources = []"}`
        : 'name the application\'s module in the script, or under `keep`, as in keep = ["web.py"]',
  };
}

export function mentionedModule(module: string): Text<"DYNAMIC_IMPORT"> {
  return {
    code: "DYNAMIC_IMPORT",
    message: `a string here names the module ${module.replaceAll("/", ".")}, which nothing imports, so \`prune\` leaves it out`,
    hint: `if it is loaded by that name, add it to \`keep\`, as in keep = ["${topOf(module)}/**"]`,
  };
}
