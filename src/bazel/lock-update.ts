// `lock_update`: relocking with the user's own tool, and the test that the lock is fresh.
import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { throwIfAny, tryParse, WheelpackError, type Problem } from "../errors.js";
import { writeAtomically } from "../io/atomic-file.js";
import { isFile, showPath } from "../io/paths.js";
import { readText } from "../io/text.js";
import type { Target } from "../lambda/target.js";
import type { Lock } from "../lock/graph.js";
import { formatOf } from "../lock/repository.js";
import { readRequirementsFile } from "../lock/requirements-file.js";
import { evaluateMarker } from "../python/marker.js";
import { describeRequirement, parseRequirement, type Requirement } from "../python/requirement.js";
import { allows } from "../python/specifier.js";
import { listSome } from "../util/wording.js";
import { targetsOf } from "./environments.js";
import { LockedProject } from "./locked-project.js";

/** Paths are from the top of the runfiles' main repository. */
interface Request {
  readonly label: string;
  readonly lock: string;
  readonly project: string;
  readonly tool: string | null;
}

/** The arguments after the request's file are the user's, for the tool. */
export function relock({ label, tool, ...paths }: Request): void {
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

function commandFor(
  format: ReturnType<typeof formatOf>,
  lock: string,
  project: string,
): [string, ...string[]] {
  if (format === "requirements") {
    const input = relative(dirname(lock), project);
    return [
      "uv",
      "pip",
      "compile",
      "--quiet",
      "--universal",
      "--generate-hashes",
      "--no-strip-extras",
      input,
      "-o",
      basename(lock),
    ];
  }
  if (basename(lock) === `${format}.lock` && project === join(dirname(lock), "pyproject.toml"))
    return [format, "lock"];
  throw new WheelpackError({
    code: "UNSUPPORTED",
    message: `${format} writes only a ${format}.lock beside a pyproject.toml`,
    hint: "give the two files those names, in one folder",
    file: lock,
  });
}

/** It compares the two files, so it needs neither the tool nor the network. */
export function checkLock(request: Request): void {
  const locked = new LockedProject(request);
  const { lock, project } = locked;
  const targets = [...targetsOf(lock).values()];
  const [lockName, projectName] = [showPath(lock.file), request.project];
  throwIfAny(unreadMembers(locked, request.label));
  const messages = locked.drift(targets, showPath);
  if (project && !lock.rootOf(project)) messages.push(`${lockName} does not cover ${projectName}`);
  const unmet = request.project.endsWith(".toml") ? [] : driftFromInput(request.project, lock, targets);
  if (unmet.length > 0) messages.push(`${lockName} is out of date with ${projectName}: ${listSome(unmet)}`);
  throwIfAny(
    messages.map((message): Problem => ({
      code: "STALE_LOCK",
      message,
      hint: `run \`bazel run ${request.label}\``,
    })),
  );
}

/** A member that the test cannot see could be stale unnoticed. */
function unreadMembers({ lock, repository }: LockedProject, label: string): Problem[] {
  return (lock.members ?? []).flatMap((name): Problem[] => {
    const source = lock.packages.get(name)?.[0]?.source;
    if (source?.kind !== "folder" || repository.projectIn(source.path)) return [];
    const file = showPath(join(source.path, "pyproject.toml"));
    const message = `the lock has the workspace member ${name}, and this test was not given ${file}`;
    return [
      {
        code: "STALE_LOCK",
        message,
        hint: `add that file to the \`data\` of ${label}; if the member is gone, lock again`,
      },
    ];
  });
}

/** How a requirements.in differs from what its pins were compiled from. */
function driftFromInput(file: string, lock: Lock, targets: readonly Target[]): string[] {
  const isMet = ({ name, constraint, marker }: Requirement, { environment }: Target): boolean =>
    !evaluateMarker(marker, environment) ||
    !!lock.packages.get(name)?.some(({ version }) => version === undefined || allows(constraint, version));
  const { lines } = readRequirementsFile(resolve(file), readText(file));
  const declared = lines.flatMap(({ text }) => tryParse(parseRequirement, text) ?? []);
  const unmet = declared.filter((requirement) => !targets.every((target) => isMet(requirement, target)));
  // A path or a URL in the input need not say its name.
  const dropped = [...(lock.rootOf(undefined)?.flat?.direct ?? [])].filter(
    (name) =>
      lock.packages.get(name)?.[0]?.source.kind === "index" && !declared.some((each) => each.name === name),
  );
  return [
    ...unmet.map((requirement) => `no pin satisfies ${describeRequirement(requirement)}`),
    ...dropped.map((name) => `${name} is no longer declared`),
  ];
}
