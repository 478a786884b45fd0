// One function with its layers, or one layer, planned as for a build.
import { Planner, type ArtifactPlan } from "../../plan/planner.js";
import { aboutOne, soleFunction, withRun, type Run } from "../../plan/run.js";
import type { ArtifactOptions } from "./types.js";

/** For a question about packages, whose answer these slow steps do not change. */
export const AS_INSTALLED = { optimize: false, slim: false, strip: false, bytecode: false } as const;

export function withArtifact<T>(
  options: ArtifactOptions,
  explain: (plan: ArtifactPlan, run: Run) => T | Promise<T>,
): Promise<T> {
  return withRun(aboutOne(options), async (run) => explain(await artifactOf(run), run));
}

export function artifactOf(run: Run): Promise<ArtifactPlan> {
  const { functions, layers } = run.settings;
  const soleLayer = functions.length === 0 && layers.length === 1 ? layers[0] : undefined;
  return new Planner(run).plan(soleLayer ?? soleFunction(run), "whole");
}
