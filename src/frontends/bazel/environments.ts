// The environments that a hub chooses among. bazel/private/hub.bzl makes the same keys.
import {
  ARCHITECTURES,
  pythonVersionOf,
  RUNTIMES,
  type Architecture,
  type Runtime,
} from "../../base/lambda/runtimes.js";
import { standInFor, SYSTEMS, type System } from "../../base/lambda/stand-ins.js";
import { lambdaTarget, type Target } from "../../base/lambda/target.js";
import { evaluateMarker } from "../../base/python/marker.js";
import type { Constraint } from "../../base/python/specifier.js";
import type { Lock } from "../../project/lock/graph.js";

/** Such as `3.12-lambda-arm64` or `3.13-macos-x86_64`. */
export type EnvironmentKey = string;

function targetWithin(key: EnvironmentKey, requiresPython?: Constraint): Target | undefined {
  const [version, system, architecture] = key.split("-") as [string, System | "lambda", Architecture];
  const lambda = lambdaTarget(`python${version}` as Runtime, architecture, requiresPython);
  return lambda && system !== "lambda" ? standInFor(lambda, system) : lambda;
}

export function targetAt(key: EnvironmentKey, requiresPython?: Constraint): Target {
  const target = targetWithin(key, requiresPython);
  if (!target) throw new RangeError(`the hub has no environment ${key}`);
  return target;
}

/** Each environment that the lock was resolved for. */
export function targetsOf(lock: Lock): Map<EnvironmentKey, Target> {
  const keys = RUNTIMES.flatMap((runtime) =>
    ["lambda", ...SYSTEMS].flatMap((system) =>
      ARCHITECTURES.map((architecture) => `${pythonVersionOf(runtime)}-${system}-${architecture}`),
    ),
  );
  return new Map(
    keys.flatMap((key) => {
      const target = targetWithin(key, lock.requiresPython);
      return target && evaluateMarker(lock.environments, target.environment) ? [[key, target] as const] : [];
    }),
  );
}
