// The functions in a folder: each handler with its project, its lock and its code.
import { dirname, join, relative, sep } from "node:path";
import { tryParse, WheelpackError } from "../../base/errors.js";
import { isFile, kindOf, posixRelative, showFolder, showPath } from "../../base/io/paths.js";
import { isHandlerModule, parseHandler, type Handler } from "../../base/lambda/handler.js";
import { normalizeName } from "../../base/python/names.js";
import { unique } from "../../base/util/collections.js";
import { listSome } from "../../base/util/wording.js";
import { defaultSources, holdsHandler } from "../../plan/import-roots.js";
import type { ConfigContext } from "../../project/config/config-file.js";
import { frameworkIn, isChaliceCode } from "../../project/deployers/frameworks.js";
import { CodeTree } from "./code-tree.js";
import { exampleFolderOf } from "./examples.js";
import { handlersIn } from "./handlers.js";
import { foldersBetween, importRootOf, importsOnlyRuntime, sharedCodeOf } from "./import-root.js";
import { lockedCodeIn, type Given, type LockedCode, type Search } from "./locked-code.js";
import { pythonFilesIn, readSource } from "./python-files.js";

/** Paths are absolute. */
export interface Discovered extends Pick<LockedCode, "pythons" | "needsNothing" | "cdkIn"> {
  readonly handler: Handler;
  readonly project: string;
  readonly sources: readonly string[];
  /** Code from outside the sources, by its name in the zip. */
  readonly shared: ReadonlyMap<string, string>;
  /** The folders, module and name of the handler. */
  readonly trail: readonly string[];
}

export function discover(given: Given, { cwd, inputs, repository, warn, note }: ConfigContext): Discovered[] {
  const search = { cwd, inputs, repository, warn, note, tree: new CodeTree(cwd) };
  const absent = given.sources?.find((source) => kindOf(source) !== "folder");
  if (absent !== undefined) {
    const message = `the source ${showPath(absent)} is not a folder`;
    throw new WheelpackError({ code: "MISSING_SOURCE", message, hint: "correct the path given to --source" });
  }
  if (given.handler) return [locate(given.handler, given, search)];

  const places = given.sources ?? [cwd];
  const candidates = places.flatMap((source) =>
    pythonFilesIn(source).flatMap((file) =>
      handlersIn(readSource(file)).map((name) => ({
        source,
        file,
        name,
        example: exampleFolderOf(file, source),
      })),
    ),
  );
  const examples = unique(candidates.flatMap(({ example }) => example ?? [])).map(showPath);
  if (examples[0] !== undefined)
    note(`Leaving out the handlers in ${listSome(examples)} (--source ${examples[0]} takes those)`);
  const framework = frameworkIn(cwd, inputs);
  const own = candidates.filter(
    ({ file, example }) => example === undefined && !(framework && isChaliceCode(readSource(file))),
  );
  if (framework && own.length === 0) throw new WheelpackError({ code: "NO_FUNCTIONS", ...framework });
  if (framework) {
    const hint =
      "the configuration has only the handlers that your own code defines, so keep deploying the others as before";
    warn({ ...framework, code: "GENERATED_HANDLER", hint });
  }

  const found = own.flatMap(({ source, file, name }) => {
    const code = lockedCodeIn(dirname(file), given, search);
    // A folder with a dot or a space in its name cannot be part of a module's.
    for (const root of given.sources ? [source] : [importRootOf(file, code), dirname(file)]) {
      const parts = [...moduleParts(root, file), name];
      const handler = parts.join("").includes(".") ? undefined : tryParse(parseHandler, parts.join("."));
      if (handler) return [describe(handler, root, file, code, given)];
    }
    return [];
  });
  if (found.length > 0) return found;
  throw new WheelpackError({
    code: "NO_FUNCTIONS",
    message: `no handler, such as \`def handler(event, context)\`, was found in ${places.map(showFolder).join(" or ")}`,
    hint: "name one with --handler MODULE.FUNCTION, or run this in the folder that holds the code",
  });
}

function moduleParts(root: string, file: string): string[] {
  const parts = relative(root, file).replace(/\.py$/, "").split(sep);
  return parts.length > 1 && parts.at(-1) === "__init__" ? parts.slice(0, -1) : parts;
}

function describe(handler: Handler, root: string, file: string, code: LockedCode, given: Given): Discovered {
  const shared = given.sources ? new Map<string, string>() : sharedCodeOf(file, root, code);
  const isPlain = code.cdkIn !== undefined && shared.size === 0 && importsOnlyRuntime(root, code);
  return {
    handler,
    project: code.project,
    sources: given.sources ?? [root],
    shared,
    pythons: code.pythons,
    needsNothing: code.needsNothing || isPlain,
    cdkIn: code.cdkIn,
    trail: [...moduleParts(code.tree.top, file), handler.text.slice(handler.modulePath.length + 1)],
  };
}

/** A named handler is looked for where a build would look, then in every folder, then among the locked packages. */
function locate(handler: Handler, given: Given, search: Search): Discovered {
  const { cwd, inputs } = search;
  const usual = given.sources ?? defaultSources(cwd, handler, inputs);
  let roots = usual.filter((root) => holdsHandler(root, handler, inputs)).slice(0, 1);
  if (roots.length === 0 && !given.sources) {
    roots = pythonFilesIn(cwd).flatMap((file) =>
      foldersBetween(dirname(file), cwd).filter((root) =>
        isHandlerModule(handler, posixRelative(root, file)),
      ),
    );
  }
  const [root = cwd] = roots;
  const module = join(root, handler.modulePath);
  const file = isFile(join(module, "__init__.py")) ? join(module, "__init__.py") : `${module}.py`;
  if (roots.length === 1) return describe(handler, root, file, lockedCodeIn(root, given, search), given);
  if (roots.length === 0) {
    const code = lockedCodeIn(cwd, given, search);
    if (code.lock?.packages.has(normalizeName(handler.modulePath.replace(/\/.*/, ""))))
      return describe(handler, cwd, file, code, { sources: usual });
  }
  throw new WheelpackError({
    code: "MISSING_HANDLER",
    message:
      roots.length === 0
        ? `the handler is ${handler.text}, but there is no ${handler.modulePath}.py in ${(given.sources ?? [cwd]).map(showFolder).join(" or ")}`
        : `${handler.text} could be in ${roots.map(showFolder).join(" or ")}`,
    hint: "correct the handler, or name the folder that holds it with --source",
  });
}
