// A workspace member or a path dependency, as the files that installing it would give. Nothing is run.
import { posix } from "node:path";
import { throwIfAny, type Problem } from "../base/errors.js";
import { bytesOf, generatedFile, type PlannedFile } from "../base/files/planned-file.js";
import type { Inputs } from "../base/io/inputs.js";
import { showPath } from "../base/io/paths.js";
import { describeTarget, type Target } from "../base/lambda/target.js";
import { dig, isRecord } from "../base/util/collections.js";
import { nativeFault } from "../packages/wheel/native.js";
import type { ConfigContext } from "../project/config/config-file.js";
import { describePackage, type LockedPackage } from "../project/lock/graph.js";
import { codeIn, compilesCode, forcedIn, hasOwnLayout } from "../project/pyproject/code-folders.js";
import { versionOnDisk } from "../project/pyproject/own-version.js";
import type { Member } from "./types.js";

/** Why a folder's files cannot be shipped as they are: it is at fault, or only its backend can tell what they are. */
export type NotShippable = Pick<Problem, "message" | "hint"> | { readonly buildable: true };

/** Where conda-build worked, on the machine of conda-forge or Anaconda. */
const CONDA_BUILD = /feedstock_root|conda-bld|[/\\]croot[/\\]|_\d{10,}[/\\]work\b/;

export function memberAt(
  folder: string,
  locked: LockedPackage,
  { inputs, repository }: Pick<ConfigContext, "inputs" | "repository">,
): Member | NotShippable {
  const from = `${describePackage(locked)} comes from the folder ${showPath(folder)}`;
  if (inputs.kindOf(folder) !== "folder") {
    const hint = CONDA_BUILD.test(folder)
      ? "`pip freeze` writes that for a package from conda: pin a version in its place, as `pip list --format=freeze` does"
      : "check it out, or lock the project again";
    return { message: `${from}, which does not exist`, hint };
  }
  const pyproject = repository.pyprojectIn(folder)?.data;
  if (compilesCode(folder, pyproject, inputs)) return { buildable: true };
  const code = [...codeIn(folder, locked.name, pyproject, inputs), ...forcedIn(folder, pyproject, inputs)];
  // A build gets a copy of the folder alone.
  const reachesOut = code.some((each) => posix.normalize(each.from).startsWith("../"));
  if (!reachesOut && hasOwnLayout(folder, pyproject, inputs)) return { buildable: true };
  if (code.length > 0) return { folder, code };
  return {
    message: `${from}, in which no importable code was found`,
    hint: "add the folder that holds its code to `sources`",
  };
}

/** An extension module among a member's files is what a build in place left behind, for the machine that it ran on. */
export function checkExtensions(files: readonly PlannedFile[], target: Target): void {
  throwIfAny(
    files.flatMap(({ path, content }): Problem[] => {
      const fault =
        content.kind === "disk" &&
        /\.(?:cpython-[^/]+|abi3)\.so$/.test(path) &&
        nativeFault(path, bytesOf(content), target);
      if (!fault) return [];
      const message = `${describeTarget(target)} cannot load this extension module, which ${fault}`;
      const hint = "delete it or add it to `exclude`, or depend on a wheel of its package";
      return [{ code: "WRONG_PLATFORM", message, hint, file: content.path }];
    }),
  );
}

/** Enough of a dist-info folder for `importlib.metadata` to give its version and its plug-ins. */
export function metadataOf(
  { name, version }: Pick<LockedPackage, "name" | "version">,
  folder: string,
  pyproject: unknown,
  inputs: Inputs,
  scripts?: unknown,
): PlannedFile[] {
  const known = version ?? versionOnDisk(folder, name, pyproject, inputs) ?? "0+unknown";
  const groups = dig(pyproject, "project", "entry-points") ?? dig(pyproject, "tool", "poetry", "plugins");
  const sections = Object.entries({
    ...(isRecord(scripts) && { console_scripts: scripts }),
    ...(isRecord(groups) && groups),
  }).map(([group, points]) => {
    const lines = Object.entries(isRecord(points) ? points : {}).map(
      ([key, value]) => `${key} = ${String(value)}\n`,
    );
    return `[${group}]\n${lines.join("")}`;
  });
  const texts = {
    METADATA: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${known}\n`,
    "entry_points.txt": sections.join("\n"),
  };
  return Object.entries(texts)
    .filter(([, text]) => text !== "")
    .map(([file, text]) => generatedFile(`${name.replaceAll("-", "_")}-${known}.dist-info/${file}`, text));
}
