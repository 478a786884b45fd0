// `bazel run` on a `lock_update`: relocking with the user's own tool.
import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { WheelpackError } from "../errors.js";
import { writeAtomically } from "../io/atomic-file.js";
import { isFile } from "../io/paths.js";
import { readText } from "../io/text.js";
import { formatOf, type LockFormat } from "../lock/repository.js";

/** Paths are from the top of the runfiles' main repository. */
export interface LockUpdate {
  readonly label: string;
  readonly lock: string;
  readonly project: string;
  readonly tool: string | null;
}

/** The arguments after the request's file are the user's, for the tool. */
export function relock({ label, tool, ...paths }: LockUpdate): void {
  const workspace = process.env.BUILD_WORKSPACE_DIRECTORY;
  if (workspace === undefined)
    throw new WheelpackError({
      code: "USAGE",
      message: "this edits the workspace",
      hint: `use \`bazel run ${label}\``,
    });
  const [lock, project] = [join(workspace, paths.lock), join(workspace, paths.project)];
  const cwd = dirname(lock);
  const earlier = isFile(lock) ? readText(lock) : "";
  const format = formatOf(basename(lock), earlier);
  const [name, ...words] = commandFor(format, lock, project);
  const { status, error } = spawnSync(
    tool === null ? name : resolve(tool),
    [...words, ...process.argv.slice(4)],
    {
      cwd,
      stdio: "inherit",
    },
  );
  if (error) {
    throw new WheelpackError({
      code: "NO_LOCK_TOOL",
      message: `${paths.lock} is made by ${name}, which could not be started (${(error as NodeJS.ErrnoException).code ?? error.message})`,
      hint: `put ${name} on the PATH, or name it in the \`tool\` attribute of ${label}`,
    });
  }
  process.exitCode = status ?? 1;
  if (status === 0 && format === "requirements") keepIndexOptions(lock, [readText(project), earlier]);
}

/** uv leaves these lines out. Its --emit-index-url would also write an address from the environment, with its password. */
function keepIndexOptions(lock: string, sources: readonly string[]): void {
  const optionsIn = (text: string): string[] =>
    text.match(/^(?:-[if]\b|--(?:(?:extra-)?index-url|find-links|no-index)\b).*/gm) ?? [];
  const options = sources.map(optionsIn).find((lines) => lines.length > 0);
  const text = readText(lock);
  if (!options || optionsIn(text).length > 0) return;
  writeAtomically(
    realpathSync(lock),
    text.replace(/^(?:#.*\n)*/, (header) => `${header}${options.join("\n")}\n\n`),
  );
}

/** The files that each tool insists on. */
const FIXED_NAMES = {
  uv: ["uv.lock", "pyproject.toml"],
  poetry: ["poetry.lock", "pyproject.toml"],
  pdm: ["pdm.lock", "pyproject.toml"],
  pipenv: ["Pipfile.lock", "Pipfile"],
} as const;

function commandFor(format: LockFormat, lock: string, project: string): [string, ...string[]] {
  if (format === "requirements" || format === "pylock") {
    const flags = format === "pylock" ? [] : ["--generate-hashes", "--no-strip-extras"];
    return [
      "uv",
      "pip",
      "compile",
      "--quiet",
      "--universal",
      ...flags,
      relative(dirname(lock), project),
      "-o",
      basename(lock),
    ];
  }
  const [lockName, projectName] = FIXED_NAMES[format];
  if (basename(lock) === lockName && project === join(dirname(lock), projectName)) return [format, "lock"];
  throw new WheelpackError({
    code: "UNSUPPORTED",
    message: `${format} writes only a ${lockName} beside a ${projectName}`,
    hint: "give `lock` and `project` those names, in one folder",
    file: lock,
  });
}
