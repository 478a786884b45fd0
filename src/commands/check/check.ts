import { uploadFindings } from "../../artifact/assemble.js";
import { usageError } from "../../base/errors.js";
import { Planner } from "../../plan/planner.js";
import { withRun, type Run } from "../../plan/run.js";
import { measure } from "../explain/measure.js";
import { checkZip } from "./check-zip.js";
import type { CheckedArtifact, CheckOptions, CheckReport } from "./types.js";

export async function check(options: CheckOptions): Promise<CheckReport> {
  const { names = [], zips = [], layers = [] } = options;
  if (zips.length > 0 ? names.length > 0 : layers.length > 0) {
    throw usageError(
      zips.length > 0 ? "names and zips cannot be checked together" : "--layer goes with a zip to check",
      "give either the names of functions and layers, or the paths of zips",
    );
  }
  const artifacts = await withRun(options, (run) =>
    zips.length > 0 ? Promise.all(zips.map((zip) => checkZip(zip, options, run))) : checkConfigured(run),
  );
  const ok = artifacts.every(({ findings }) => findings.every(({ severity }) => severity !== "error"));
  return { version: 1, ok, artifacts };
}

async function checkConfigured(run: Run): Promise<CheckedArtifact[]> {
  const artifacts: CheckedArtifact[] = [];
  for (const plan of await new Planner(run).all("checked", run.settings.zipped)) {
    artifacts.push({
      name: plan.name,
      kind: plan.isLayer ? "layer" : "function",
      runtime: plan.target.runtime,
      architecture: plan.architecture,
      handler: plan.settings.handler?.text ?? null,
      findings: [...plan.findings, ...uploadFindings(plan, (await measure(plan)).size)],
    });
  }
  return artifacts;
}
