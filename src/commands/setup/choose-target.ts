// The runtime and the CPU that `init` writes. Each choice is told with its source.
import { tryParse } from "../../base/errors.js";
import { showPath } from "../../base/io/paths.js";
import {
  DEFAULT_ARCHITECTURE,
  DEFAULT_RUNTIME_ORDER,
  type Architecture,
  type Runtime,
} from "../../base/lambda/runtimes.js";
import { defaultRuntimeFor, pythonVersionWithin } from "../../base/lambda/target.js";
import { groupBy, mostCommon } from "../../base/util/collections.js";
import { listSome } from "../../base/util/wording.js";
import type { Run } from "../../plan/run.js";
import { parseArchitecture, parseRuntime } from "../../project/config/schema.js";
import { statedByVersionFile } from "../../project/deployers/stated-target.js";
import { showPlace, type Statement, type TargetKey } from "../../project/deployers/statement.js";
import type { Discovered } from "./discover.js";

/** `deployed` is what Terraform, the CDK and the like say. */
export function chooseArchitecture(deployed: readonly Statement[], run: Run): Architecture {
  const stated = deployed.filter(({ key }) => key === "architecture");
  const chosen = commonest(stated.some(({ isImplied }) => !isImplied) ? stated : []);
  const architecture = chosen ? parseArchitecture(chosen.value) : DEFAULT_ARCHITECTURE;
  run.note(
    `Architecture: ${architecture}, ${chosen ? `from ${showPlace(chosen)}` : "Lambda's default (--arch sets another)"}`,
  );
  warnOfDissent("architecture", architecture, stated, run);
  return architecture;
}

/** What is deployed wins over what is used for development, and that over the range that the project allows. */
export function chooseRuntime(
  { project, pythons }: Discovered,
  deployed: readonly Statement[],
  run: Run,
): Runtime {
  const stated = deployed.filter(({ key }) => key === "runtime");
  const local = statedByVersionFile(project, run.inputs);
  const isAllowed = (runtime: Runtime): boolean => !pythons || !!pythonVersionWithin(runtime, pythons.range);
  const buildable = stated.filter(({ value }) => tryParse(parseRuntime, value));
  const allowed = buildable.filter(({ value }) => isAllowed(parseRuntime(value)));
  const localRuntime = local && tryParse(parseRuntime, local.value);
  const chosen =
    allowed.find(({ value }) => value === localRuntime) ??
    commonest(allowed) ??
    commonest(buildable) ??
    (localRuntime && isAllowed(localRuntime) ? local : undefined);
  const runtime = chosen
    ? parseRuntime(chosen.value)
    : (defaultRuntimeFor(pythons?.range) ?? DEFAULT_RUNTIME_ORDER[0]);

  const range = pythons && `Python ${pythons.range.text} in ${showPath(pythons.file)}`;
  const fallback = range && isAllowed(runtime) ? `for ${range}` : "the default";
  run.note(
    `Runtime: ${runtime}, ${chosen ? `from ${showPlace(chosen)}` : `${fallback} (--runtime sets another)`}`,
  );
  warnOfDissent("runtime", runtime, [...stated, ...(local ? [local] : [])], run);
  if (range && !isAllowed(runtime)) {
    run.warn({
      code: "OTHER_TARGET",
      message: `the runtime is ${runtime}, but the project is for ${range}, so it will not build`,
      hint: "widen that range and run `wheelpack lock`, or change `runtime` here and on AWS",
    });
  }
  return runtime;
}

/** The first statement of the value that is given most often. */
function commonest(stated: readonly Statement[]): Statement | undefined {
  const most = mostCommon(stated.map(({ value }) => value));
  return stated.find(({ value }) => value === most);
}

function warnOfDissent(key: TargetKey, chosen: string, stated: readonly Statement[], { warn }: Run): void {
  const byValue = groupBy(stated, ({ value }) => value);
  const others = [...byValue.values()].map(([first]) => first).filter(({ value }) => value !== chosen);
  if (others.length === 0) return;
  const says = (each: Statement): string =>
    `${showPlace(each)} ${each.isImplied ? "leaves it at" : "says"} ${each.value}`;
  const unbuilt = others.find(({ value }) => key === "runtime" && !tryParse(parseRuntime, value));
  warn({
    code: "OTHER_TARGET",
    message: `the ${key} is ${chosen}, but ${listSome(others.map(says))}`,
    hint: unbuilt
      ? `Wheelpack does not build for ${unbuilt.value}: see that each function has ${chosen} on AWS, or set \`runtime\` in its table`
      : `if a function has another ${key} on AWS, set \`${key}\` in its table`,
  });
}
