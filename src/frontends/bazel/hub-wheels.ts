// The half of a hub that gives each locked package a wheel in each environment.
import { WheelpackError } from "../../base/errors.js";
import { pythonVersionOf } from "../../base/lambda/runtimes.js";
import type { Target } from "../../base/lambda/target.js";
import { bestWheel } from "../../base/python/distribution-file.js";
import type { Name } from "../../base/python/names.js";
import type { BuildRules } from "../../packages/sdist/build-rules.js";
import { sdistAmong, sourcesForBuilding } from "../../packages/sdist/supply.js";
import { forbiddenBy, unbuiltNotice, type Reason } from "../../plan/wheel-advice.js";
import type { Lock, LockedFile, LockedPackage } from "../../project/lock/graph.js";
import { conceal } from "./concealed.js";
import { describeDownload, type Download } from "./downloads.js";
import { warn } from "./entry.js";
import type { EnvironmentKey } from "./environments.js";
import { gateOf, hasFiles, repositoryName, toChoice, type Choice, type HubRequest } from "./hub-targets.js";
import type { SourceDownload } from "./source-fetch.js";
import { describeMissing, type Missing } from "./wheels.js";

export interface HubWheels {
  readonly choices: Record<string, Choice>;
  /** The package behind each target that closures name. bazel/private/provided.bzl has the reason. */
  readonly gates: Record<string, Name>;
  /** It has `sources` when the package can be built. */
  readonly missing: Record<string, Missing & { sources?: Choice }>;
  /** By the name of their repository. */
  readonly downloads: Record<string, Download | SourceDownload>;
  readonly sources: Record<string, SourceDownload>;
  readonly folders: Record<string, Download | SourceDownload>;
}

export function hubWheels(
  lock: Lock,
  rules: BuildRules,
  targets: ReadonlyMap<EnvironmentKey, Target>,
  request: HubRequest,
): HubWheels {
  const hub: HubWheels = { choices: {}, gates: {}, missing: {}, downloads: {}, sources: {}, folders: {} };
  for (const copy of [...lock.packages.values()].flat())
    if (hasFiles(copy, lock)) addWheels(hub, copy, lock, rules, targets, request);
  return hub;
}

/** A faulty setting must stop only the targets that need the package built. */
function recipeOrReason(
  rules: BuildRules,
  copy: LockedPackage,
): ReturnType<BuildRules["recipeFor"]> | Reason {
  try {
    return rules.recipeFor(copy);
  } catch (error) {
    if (!(error instanceof WheelpackError)) throw error;
    return { code: error.code, message: `would have to be built, and ${error.message}`, hint: error.hint };
  }
}

function addWheels(
  hub: HubWheels,
  copy: LockedPackage,
  lock: Lock,
  rules: BuildRules,
  targets: ReadonlyMap<EnvironmentKey, Target>,
  request: HubRequest,
): void {
  hub.gates[gateOf(copy, lock)] = copy.name;
  const alias = gateOf(copy, lock).replace(/gate$/, "wheel");
  const describe = <More extends object>(choice: LockedFile | EnvironmentKey, more: More): Download & More =>
    conceal({ ...describeDownload(copy, choice, lock, request), ...more }, copy, lock, request.project);
  const { noBuild, noBinary } = rules.bansFor(copy);
  const recipe = noBuild === undefined ? recipeOrReason(rules, copy) : forbiddenBy(noBuild);
  const refusal = "code" in recipe ? recipe : undefined;
  if (noBinary !== undefined && copy.source.kind === "index")
    warn(unbuiltNotice(copy, noBinary, "Bazel builds only a package that has no wheel for the target"));
  const supply = "recipe" in recipe && {
    ...recipe,
    sources: sourcesForBuilding(lock, copy),
    constraints: request.buildConstraints,
  };
  const sdist = sdistAmong(copy.files ?? [], copy);
  const sources: [EnvironmentKey, string][] = [];
  const labels = Array.from(targets, ([key, { tags, runtime }]) => {
    const file = copy.files && bestWheel(copy.files, tags);
    const building =
      request.onlyBinary || !supply ? undefined : { supply, pythonVersion: pythonVersionOf(runtime) };
    if (copy.source.kind === "folder") {
      // What builds it depends on the Python.
      const repository = repositoryName(request.name, copy.name, [alias, runtime]);
      hub.folders[repository] ??= describe(key, { ...building, refusal });
      return [key, `@${repository}//:wheel`] as const;
    }
    if (copy.files && !file) {
      if (building && (sdist ?? copy.source.kind === "git")) {
        const repository = repositoryName(request.name, `${copy.name}.source`, [
          sdist?.hash ?? alias,
          runtime,
        ]);
        hub.sources[repository] ??= describe(sdist ?? key, building);
        sources.push([key, `@${repository}//:source`]);
      }
      return [key, `:${alias}.missing`] as const;
    }
    // Without a hash, only the alias tells apart two copies whose files have one name.
    const identity = file ? [file.filename, file.hash ?? alias] : [copy.version, alias, key];
    const repository = repositoryName(request.name, copy.name, identity);
    hub.downloads[repository] ??= describe(file ?? key, file ? {} : { ...building, refusal });
    return [key, `@${repository}//:wheel`] as const;
  });
  if (labels.some(([, label]) => label.endsWith(".missing"))) {
    hub.missing[`${alias}.missing`] = {
      ...describeMissing(copy, copy.files ?? [], lock.requiresPython.text, refusal),
      sources: sources.length > 0 ? toChoice(sources) : undefined,
    };
  }
  hub.choices[alias] = toChoice(labels);
}
