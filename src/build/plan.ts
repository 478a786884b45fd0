import { allOrProblems } from "../errors.js";
import type { Plan, PlannedFunction } from "../manifest.js";
import type { PlanOptions } from "../options.js";
import { outlineFunction, planFunction } from "../plan/function-plan.js";
import { withSession } from "../plan/session.js";
import { reportFunction, toReport } from "./report.js";

/** Chooses each function's packages and their files. It fetches only what the lock leaves open. */
export function plan(options: PlanOptions = {}): Promise<Plan> {
  return withSession(options, async (session) => {
    const planner = options.files === "all" ? planFunction : outlineFunction;
    const plans = await allOrProblems(
      session.settings.functions.map((settings) => planner(settings, session)),
    );
    return toReport(
      plans.map((each): [string, PlannedFunction] => {
        const files = each.files.map((file) => ({ path: file.path, package: file.package ?? null }));
        return [each.name, { ...reportFunction(each), ...(options.files && { files }) }];
      }),
    );
  });
}
