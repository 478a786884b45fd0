// `pause-gc`: no garbage collection while the handler is imported, and none later of what that made.
import type { Warn } from "../../base/errors.js";
import { generatedFile, sortedByPath, type PlannedFile } from "../../base/files/planned-file.js";
import type { Handler } from "../../base/lambda/handler.js";
import { prefixesOf } from "../../base/python/module-paths.js";
import type { BaseSystem } from "../check/subject.js";

const MODULE = "_wheelpack_pause_gc";

/** A threshold of 0 stops collection, and leaves gc.disable() and gc.set_threshold() to the user's own code. */
function sourceFor(modules: readonly string[]): string {
  return `"""Added by Wheelpack's \`pause-gc\`. It pauses the garbage collector while the handler is imported."""

import gc
import sys
from _frozen_importlib_external import PathFinder

WAITING = ${JSON.stringify(modules)}


class Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name not in WAITING:
            return None
        spec = PathFinder.find_spec(name, path, target)
        loader = spec and spec.loader
        if not hasattr(loader, "__dict__"):
            return None

        def exec_module(module):
            del loader.exec_module
            if name in WAITING:
                WAITING.remove(name)
            threshold = gc.get_threshold()[0]
            gc.set_threshold(0)
            try:
                loader.exec_module(module)
            finally:
                gc.freeze()
                if gc.get_threshold()[0] == 0:
                    gc.set_threshold(threshold)

        loader.exec_module = exec_module
        return spec


# Hooks that were put first, such as a tracer's, stay first.
sys.meta_path.insert(sys.meta_path.index(PathFinder) if PathFinder in sys.meta_path else 0, Finder)
`;
}

/** Both `files` and the result are sorted. */
export function withGcPaused(
  files: readonly PlannedFile[],
  { name, handler, base }: { readonly name: string; readonly handler: Handler; readonly base?: BaseSystem },
  warn: Warn,
): readonly PlannedFile[] {
  const isAwsBase = base?.pythons.some((path) => path.startsWith("/var/lang/")) ?? true;
  if (handler.script !== undefined || !isAwsBase) {
    warn({
      code: "IGNORED_SETTING",
      message: `\`pause-gc\` has no effect on ${name}, ${isAwsBase ? "whose handler is a script" : "since only AWS's own bases read .pth files in /var/task"}`,
      hint: "turn it off, and call gc.freeze() at the end of your application's module",
    });
    return files;
  }
  const modules = [handler, handler.wrapped].flatMap((each) => (each ? prefixesOf(each.modulePath) : []));
  const source = sourceFor([...new Set(modules)].map((path) => path.replaceAll("/", ".")));
  // Lambda reads .pth files before it imports the handler.
  const added = [generatedFile(`${MODULE}.py`, source), generatedFile(`${MODULE}.pth`, `import ${MODULE}\n`)];
  return sortedByPath(files.filter(({ path }) => !added.some((file) => file.path === path)).concat(added));
}
