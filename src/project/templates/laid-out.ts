// A layer whose folder is zipped as it is. Often a script fills that folder, so in a fresh clone it is all but empty.
import { join } from "node:path";
import type { Warning } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { showPath } from "../../base/io/paths.js";
import type { Draft } from "./draft.js";

/** What a repository keeps in such a folder before it is filled. */
const PLACEHOLDER =
  /^\.|^(?:readme|licen[cs]e|makefile|dockerfile|pipfile|pyproject\.toml)|requirements.*\.(?:txt|in)$|\.lock$|^(?:build|install|create|package|make|get)[\w-]*\.(?:sh|bat|ps1)$/i;

/** `installs` says how the template can have the folder's requirements installed. */
export function layOut(layer: Draft, folder: string, inputs: Inputs, installs: string): void {
  layer.isLaidOut = true;
  const has = (wanted: (name: string) => boolean): boolean => holds(folder, wanted, inputs);
  const requirements = ["", "python"]
    .map((inner) => join(folder, inner, "requirements.txt"))
    .find((file) => inputs.isFile(file));
  const warning = (state: string, result: string): Warning => ({
    code: "UNFILLED_LAYER",
    message: `the layer ${layer.name} is zipped as it is, but ${showPath(folder)} ${state}${result}`,
    hint: `run what fills it, and build again${requirements === undefined ? "" : `; or ${installs}`}`,
    ...(layer.places.sources ?? layer.place),
  });
  if (!inputs.kindOf(folder)) layer.unfilled = warning("does not exist", ", so it is not built");
  else if (!has((name) => !PLACEHOLDER.test(name)))
    layer.unfilled = warning("has no code yet", ", so it is not built");
  else if (
    requirements !== undefined &&
    /^\s*[^#\s]/m.test(inputs.readText(requirements)) &&
    !has((name) => /^(?:METADATA|PKG-INFO)$/.test(name))
  )
    layer.warnings.push(warning("does not have the packages of its requirements.txt", ""));
}

/** Whether there is a file of such a name in or below `folder`. The limit ends a loop of links. */
function holds(folder: string, wanted: (name: string) => boolean, inputs: Inputs, depth = 0): boolean {
  return inputs.list(folder).some((name) => {
    const path = join(folder, name);
    return inputs.kindOf(path) === "folder"
      ? depth < 8 && holds(path, wanted, inputs, depth + 1)
      : wanted(name);
  });
}

/** A layer that is built from its folder's requirements may be waiting for a script too, which exports them from a lock. */
export function requireFilled(layer: Draft, folder: string, inputs: Inputs): void {
  const kind = inputs.kindOf(folder);
  if (kind === "file" || (kind && holds(folder, (name) => !/^\.|^readme/i.test(name), inputs))) return;
  layer.unfilled = {
    code: "UNFILLED_LAYER",
    message: `the layer ${layer.name} is not built, since ${showPath(folder)} ${kind ? "is empty" : "does not exist"}`,
    hint: "run what fills it, and build again",
    ...(layer.places.sources ?? layer.place),
  };
}
