// A lock as the targets and repositories of a hub. Nothing is fetched: what the lock leaves open is left to
// a repository of its own, which Bazel fetches when a build needs it.
import { dirname, join, relative } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import { DEFAULT_RUNTIME_ORDER, pythonVersionOf } from "../../base/lambda/runtimes.js";
import type { Target } from "../../base/lambda/target.js";
import { parseRequirement } from "../../base/python/requirement.js";
import { unique } from "../../base/util/collections.js";
import { BuildRules } from "../../packages/sdist/build-rules.js";
import { parseIndexUrl } from "../../project/config/schema.js";
import type { Lock } from "../../project/lock/graph.js";
import { variablesToWatch } from "./concealed.js";
import { parseAttribute, warn } from "./entry.js";
import { targetsOf, type EnvironmentKey } from "./environments.js";
import { hubClosures, type HubClosures } from "./hub-closures.js";
import type { HubRequest } from "./hub-targets.js";
import { hubWheels, type HubWheels } from "./hub-wheels.js";
import { LockedProject } from "./locked-project.js";

interface Hub extends HubWheels, HubClosures {
  readonly environments: readonly EnvironmentKey[];
  readonly defaultVersion: string;
  readonly requiresPython: string;
  /** The files that the hub was made from, and those whose absence mattered. */
  readonly inputs: readonly string[];
  /** The environment variables that it was made from. */
  readonly variables: readonly string[];
}

export async function describeHub(request: HubRequest): Promise<Hub> {
  if (request.indexUrl !== "") parseAttribute("index_url", parseIndexUrl, request.indexUrl);
  for (const text of request.buildConstraints) parseAttribute("build_constraints", parseRequirement, text);
  const locked = new LockedProject(request);
  const { lock } = locked;
  const targets = targetsOf(lock);
  for (const message of locked.drift([...targets.values()], (file) => relative(dirname(lock.file), file)))
    warn({ code: "STALE_LOCK", message, hint: `${lock.relock}; until then, builds get what is locked` });
  const rules = new BuildRules(lock, locked.inputs, warn);
  const settingsFiles = ["uv.toml", "poetry.toml"].map((name) => join(dirname(lock.file), name));
  const defaultVersion = defaultVersionOf(lock, [...targets.values()]);
  const inputs = [...locked.repository.consulted, ...(lock.includes ?? []), ...settingsFiles];
  const wheels = hubWheels(lock, rules, targets, request);
  const closures = await hubClosures(locked, targets, request);
  return {
    ...wheels,
    ...closures,
    choices: { ...wheels.choices, ...closures.choices },
    environments: [...targets.keys()],
    defaultVersion,
    requiresPython: lock.requiresPython.text,
    inputs,
    variables: unique([...variablesToWatch(locked), ...rules.variables]),
  };
}

function defaultVersionOf(lock: Lock, targets: readonly Target[]): string {
  const runtime = DEFAULT_RUNTIME_ORDER.find((each) => targets.some((target) => target.runtime === each));
  if (runtime) return pythonVersionOf(runtime);
  throw new WheelpackError({
    code: "TARGET_NOT_LOCKED",
    message: `this lock is for Python ${lock.requiresPython.text}, and covers none of Lambda's runtimes`,
    hint: `widen the project's Python range, and ${lock.relock}`,
    file: lock.file,
  });
}
