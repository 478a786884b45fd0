import type { FunctionReport, PackageReport, Report } from "../manifest.js";
import type { FunctionPlan } from "../plan/function-plan.js";
import { compareText } from "../util/collections.js";

export function reportFunction({ handler, target, packages }: FunctionPlan): FunctionReport {
  return {
    handler: handler.text,
    runtime: target.runtime,
    architecture: target.architecture,
    layers: [],
    packages: reportPackages(packages),
  };
}

export function reportPackages(packages: FunctionPlan["packages"]): PackageReport[] {
  return packages.map(({ locked, file }) => ({
    name: locked.name,
    version: locked.version ?? null,
    file: file?.filename ?? null,
  }));
}

export function toReport<Function extends FunctionReport>(
  functions: readonly (readonly [string, Function])[],
): Report<Function> {
  return {
    version: 1,
    functions: Object.fromEntries(functions.toSorted(([a], [b]) => compareText(a, b))),
    layers: {},
  };
}
