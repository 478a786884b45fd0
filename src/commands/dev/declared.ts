// What the configuration, the template and the options say of each function that is served.
import { ARN_START, localArnOf } from "../../base/lambda/arn.js";
import { LONGEST_TIMEOUT } from "../../base/lambda/quotas.js";
import { unique } from "../../base/util/collections.js";
import { listSome } from "../../base/util/wording.js";
import type { Run } from "../../plan/run.js";
import type { FunctionSettings } from "../../project/config/settings.js";
import type { Hosting, Route } from "../../project/templates/hosting.js";
import { regionOf } from "../invoke/bootstrap.js";
import type { DevOptions } from "./types.js";

export interface Declared {
  readonly name: string;
  /** Invoke knows it by this too. */
  readonly awsName: string;
  readonly arn: string;
  readonly settings: FunctionSettings;
  readonly variables: Readonly<Record<string, string>>;
  /** This process's own variables. */
  readonly shell: NodeJS.ProcessEnv;
  /** In seconds. */
  readonly timeout: number;
  readonly routes: readonly Route[];
  readonly urlHasCors: boolean;
}

export function declaredIn(run: Run, { env = {}, timeout }: DevOptions): Declared[] {
  const { functions, template } = run.settings;
  const shell = run.inputs.env;
  const region = regionOf(env, shell);
  const hostings = new Map(
    functions.map(({ name }) => [name, template?.functions.get(name)?.hosting?.(region)]),
  );
  describeGaps(hostings, env, run);
  const absent = unique(functions.flatMap(({ unseenLayers }) => unseenLayers));
  if (absent.length > 0 && env.PYTHONPATH === undefined)
    run.note(
      `Layers that are built elsewhere are absent (${listSome(absent, 3)}): to import from them, install their packages into a folder, and pass --env PYTHONPATH=/opt/python:/FOLDER`,
    );
  return functions.map((settings) => {
    const { name, deploy } = settings;
    const hosting = hostings.get(name);
    const memory = hosting && { AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(hosting.memory) };
    return {
      ...{ name, settings, shell, arn: localArnOf(name, region) },
      awsName: deploy.name?.replace(ARN_START, "") ?? name,
      variables: { ...memory, ...Object.fromEntries(hosting?.variables ?? []), ...env },
      timeout: timeout ?? Math.min(hosting?.timeout ?? LONGEST_TIMEOUT, LONGEST_TIMEOUT),
      routes: hosting?.routes ?? [],
      urlHasCors: hosting?.urlHasCors ?? false,
    };
  });
}

/** Says where a function gets less here than its template asks for. */
function describeGaps(
  hostings: ReadonlyMap<string, Hosting | undefined>,
  given: Readonly<Record<string, string>>,
  { note }: Run,
): void {
  const all = [...hostings.values()].filter((each) => !!each);
  for (const [key, fate] of [
    ["standIns", "so a logical id stands in"],
    ["unknown", "so that is not set"],
  ] as const) {
    const names = unique(all.flatMap((each) => each[key])).filter((name) => !Object.hasOwn(given, name));
    if (names[0] !== undefined)
      note(
        `Only a deployment knows ${listSome(names, 10)}, ${fate}: give a value as with --env ${names[0]}=VALUE`,
      );
  }
  for (const [name, hosting] of hostings)
    for (const reason of hosting?.unserved ?? []) note(`A route of ${name} is left out: ${reason}`);
  if (all.some(({ routes }) => routes.some(({ hasAuthorizer }) => hasAuthorizer)))
    note("Authorizers are not run, so every route is open, and its event has no claims");
}
