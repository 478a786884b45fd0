// Modules that the project's build backend writes, such as _version.py. It is run only for one that is imported and missing.
import { join } from "node:path";
import { ModuleTree } from "../artifact/prune/module-tree.js";
import { WheelpackError } from "../base/errors.js";
import { bytesOf, generatedFile, importsOf, type PlannedFile } from "../base/files/planned-file.js";
import type { Inputs } from "../base/io/inputs.js";
import { parseWheelName } from "../base/python/distribution-file.js";
import { absoluteModule, parentOf, topOf } from "../base/python/module-paths.js";
import type { Name } from "../base/python/names.js";
import { dig } from "../base/util/collections.js";
import { Unbuildable } from "../packages/sdist/unbuildable.js";
import { selects } from "../project/config/patterns.js";
import type { Project } from "../project/pyproject/project.js";
import type { Scope } from "./scope.js";

export interface Generated {
  readonly files: readonly PlannedFile[];
  /** What the backend took the version to be. */
  readonly version?: string;
}

/** The settings and scripts through which a backend can write files. Without any it only copies. */
function generatorsOf({ folder, document: { data } }: Project, inputs: Inputs): string {
  const tables = [
    ["build-system", "backend-path"],
    ...[
      "hatch.build.hooks",
      "hatch.build.targets.wheel.hooks",
      "pdm.version.write_to",
      "poetry.build",
      "poetry-dynamic-versioning.files",
      "setuptools.cmdclass",
      "setuptools_scm.version_file",
      "setuptools_scm.write_to",
      "versioningit.write",
    ].map((keys) => ["tool", ...keys.split(".")]),
  ].flatMap((keys) => JSON.stringify(dig(data, ...keys) ?? "").replace(/^""$/, ""));
  const scripts = ["setup.py", "hatch_build.py", "pdm_build.py"].map(
    (name) => inputs.textAt(join(folder, name)) ?? "",
  );
  return [...tables, ...scripts].join("");
}

interface Missing {
  readonly module: string;
  readonly importer: PlannedFile;
  readonly line: number;
  readonly isNeeded: boolean;
}

function missingAmong(own: readonly PlannedFile[], generators: string): Missing[] {
  const tree = ModuleTree.of(own);
  const isThere = (module: string): boolean => !!tree.filesOf(module) || tree.hasFolder(module);
  const isNamed = (module: string): boolean =>
    ['"', "'", "/"].some((start) => generators.includes(`${start}${module}.py`));
  /** Whether `name` cannot be an attribute of the package. */
  const lacks = (init: PlannedFile | undefined, name: string): boolean =>
    !new RegExp(String.raw`\b${name}\b|import \*|__getattr__`).test(
      init ? bytesOf(init.content).toString() : "",
    );
  return own
    .filter(({ path }) => path.endsWith(".py"))
    .flatMap((importer) =>
      importsOf(importer).imports.flatMap(({ module: written, names, line, condition }) => {
        const path = absoluteModule(written, parentOf(importer.path));
        if (path === undefined || condition === "never") return [];
        const isNeeded = condition !== "guarded";
        const inner = names.filter((name) => name !== "*").map((name) => [`${path}/${name}`, name] as const);
        const modules = isThere(path)
          ? inner.flatMap(([module, name]) =>
              tree.isPackage(path) && (isNamed(module) || lacks(tree.filesOf(path)?.[0], name)) ? module : [],
            )
          : [path];
        return modules
          .filter(
            (module) => !isThere(module) && (isNamed(module) || (isNeeded && tree.isPackage(topOf(module)))),
          )
          .map((module) => ({ module, importer, line, isNeeded }));
      }),
    );
}

/** Whether the project's files cannot be imported until its backend has run. */
export function lacksGeneratedModule(project: Project, own: readonly PlannedFile[], inputs: Inputs): boolean {
  const generators = generatorsOf(project, inputs);
  return generators !== "" && missingAmong(own, generators).some(({ isNeeded }) => isNeeded);
}

/** `own` are the project's files, which come from the import roots `sources`. */
export async function generatedModules(
  project: Project & { readonly name: Name },
  own: readonly PlannedFile[],
  sources: readonly string[],
  scope: Scope,
): Promise<Generated> {
  const { settings, lock, inputs } = scope;
  const generators = generatorsOf(project, inputs);
  // What is on disk and not among `own` was left out on purpose.
  const isWanted = (path: string): boolean =>
    ![settings.exclude, settings.excludeSources].some((patterns) => selects(patterns, path)) &&
    !sources.some((source) => inputs.kindOf(join(source, path)));
  const missing = (generators === "" ? [] : missingAmong(own, generators)).filter(({ module }) =>
    isWanted(`${module}.py`),
  );
  if (missing.length === 0) return { files: [] };
  const cannotRun = (reason: string): Generated => {
    const { module, importer, line } = missing.find(({ isNeeded }) => isNeeded) ?? {};
    if (importer?.content.kind === "disk")
      scope.warn({
        code: "NEEDS_BUILD",
        message: `${module ?? ""}.py is imported here and does not exist; the project's build backend may write it, but ${reason}`,
        hint: "install the project once, as with `uv sync`, or write that file before the build",
        ...{ file: importer.content.path, line },
      });
    return { files: [] };
  };
  if (settings.onlyBinary) return cannotRun("`only-binary` forbids running that");
  if (!lock) return cannotRun("that is run only for a project with a lock");
  try {
    const wheel = await scope.wheelSource.buildOwn(project.name, project.folder, { ...scope, lock });
    const tops = new Set(missing.map(({ module }) => topOf(module)));
    const taken = new Set(own.map(({ path }) => path));
    const files = wheel.files
      .filter(({ path }) => tops.has(topOf(path).replace(/\..*/, "")) && !taken.has(path) && isWanted(path))
      .map(({ path, content, executable }) => generatedFile(path, bytesOf(content), executable));
    return { files, version: parseWheelName(wheel.filename)?.version };
  } catch (error) {
    if (!(error instanceof Unbuildable || error instanceof WheelpackError)) throw error;
    // It may run next time.
    inputs.recordUntracked();
    return cannotRun(error instanceof Unbuildable ? `the project ${error.message}` : error.message);
  }
}
