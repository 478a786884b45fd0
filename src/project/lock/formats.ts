// The formats of lock, and the files that each is made from.
import { basename, dirname, join } from "node:path";
import type { Inputs } from "../../base/io/inputs.js";
import { dig } from "../../base/util/collections.js";
import { allRequirements, type Project } from "../pyproject/project.js";

export type LockFormat = "uv" | "poetry" | "pdm" | "pipenv" | "pylock" | "requirements";

/** The lock and the declarations that each tool insists on. */
export const FIXED_NAMES = {
  uv: ["uv.lock", "pyproject.toml"],
  poetry: ["poetry.lock", "pyproject.toml"],
  pdm: ["pdm.lock", "pyproject.toml"],
  pipenv: ["Pipfile.lock", "Pipfile"],
} as const;

/** Whether `uv pip compile` writes the format, since it has no tool of its own. */
export function isCompiled(format: LockFormat): format is "requirements" | "pylock" {
  return format === "requirements" || format === "pylock";
}

/** What `uv pip compile` would make the lock from. `project` is the one beside it. */
export function compiledFrom(lock: string, inputs: Inputs, project: Project | undefined): string | undefined {
  const listed = [lock.replace(/(?:\.\w+)?$/, ".in"), join(dirname(lock), "requirements.in")].find(
    (file) => file !== lock && inputs.isFile(file),
  );
  if (listed !== undefined) return listed;
  // Compiling a project that declares nothing or only tools, or reads this very file, would wipe the user's pins.
  if (!project || dig(project.document.data, "project") === undefined) return undefined;
  const declares = project.dynamic
    ? !project.document.text.includes(basename(lock))
    : project.dependencies.length > 0 ||
      (allRequirements(project).length > 0 && !hasOwnPins(inputs.textAt(lock) ?? ""));
  return declares || !inputs.isFile(lock) ? project.document.file : undefined;
}

/** Whether the file asks for anything, and does not say that it came from the project. */
function hasOwnPins(text: string): boolean {
  return /^\s*[^#\s]/m.test(text) && !text.includes("pyproject.toml");
}
