// `init` with no template: a table for each handler in the code.
import { basename } from "node:path";
import { posixRelative, showPath } from "../../base/io/paths.js";
import { DEFAULT_RUNTIME_ORDER, type Runtime } from "../../base/lambda/runtimes.js";
import { defaultRuntimeFor } from "../../base/lambda/target.js";
import { compareText, mapValues, unique } from "../../base/util/collections.js";
import { defaultSources } from "../../plan/import-roots.js";
import type { Run } from "../../plan/run.js";
import { FLAGS, warnOfDefaults } from "../../plan/target-warnings.js";
import { settingsOfFolder } from "../../project/config/load.js";
import type { FunctionSettings } from "../../project/config/settings.js";
import { statedByDeployers } from "../../project/deployers/stated-target.js";
import { showPlace, type TargetKey } from "../../project/deployers/statement.js";
import { Survey } from "../../project/deployers/survey.js";
import { chooseArchitecture, chooseRuntime } from "./choose-target.js";
import type { NewConfig } from "./config-text.js";
import { discover, type Discovered } from "./discover.js";
import { nameFunctions } from "./function-names.js";
import type { InitFunction, InitOptions } from "./types.js";

/** Enough for a large repository, and few enough for a home folder that is one. */
const MOST_LOOKS = 20_000;

/** `isBesideTemplate`: the handler is named in spite of a template, so the target is not taken from the repository. */
export function configFromHandlers(options: InitOptions, isBesideTemplate: boolean, run: Run): NewConfig {
  const { cwd, inputs, repository } = run;
  const settings = settingsOfFolder(options, run);
  const handler = options.handler === undefined ? undefined : settings.handler;
  const found = discover({ handler, sources: settings.sources, lock: settings.lock }, run);
  const { runtimes, architecture } = (isBesideTemplate ? defaultTarget : statedTarget)(found, settings, run);
  const shared = unique([...runtimes.values()]);

  const pathTo = (path: string): string => posixRelative(cwd, path) || ".";
  const keysOf = (each: Discovered): InitFunction => {
    const { handler, project, sources, needsNothing, cdkIn } = each;
    const prunes = cdkIn !== undefined && !needsNothing && options.prune === undefined;
    if (prunes) run.note(`Turning on prune, since ${showPath(cdkIn)} has the CDK, which no function needs`);
    if (cdkIn !== undefined && needsNothing)
      run.note(
        `Setting dependencies = [] where a function imports no package, since ${showPath(cdkIn)} has the CDK`,
      );
    return {
      handler: handler.text,
      ...(shared.length > 1 && { runtime: runtimes.get(each) }),
      ...(project !== cwd && { project: pathTo(project) }),
      ...(needsNothing && { dependencies: [] }),
      ...(sources.join() !== defaultSources(project, handler, inputs).join() && {
        sources: sources.map(pathTo),
      }),
      ...(each.shared.size > 0 && { files: Object.fromEntries(mapValues(each.shared, pathTo)) }),
      ...(prunes && { prune: true }),
    };
  };
  const named = nameFunctions(found, repository.projectIn(cwd)?.name ?? basename(cwd));
  const unpruned = found.filter(({ cdkIn }) => cdkIn === undefined);
  return {
    defaults: {
      runtime: shared.length === 1 ? shared[0] : undefined,
      architecture,
      prune: options.prune,
      lock: settings.lock && pathTo(settings.lock),
    },
    functions: new Map([...mapValues(named, keysOf)].sort(([a], [b]) => compareText(a, b))),
    sharesSources: unique(unpruned.map(({ sources }) => sources.join())).length < unpruned.length,
  };
}

interface Chosen extends Pick<FunctionSettings, "architecture"> {
  readonly runtimes: ReadonlyMap<Discovered, Runtime>;
}

function statedTarget(found: readonly Discovered[], settings: FunctionSettings, run: Run): Chosen {
  const isOpen = settings.runtime === undefined || settings.hasDefaultArchitecture;
  const deployed = isOpen ? statedByDeployers(run.cwd, new Survey(run.inputs, MOST_LOOKS)) : [];
  const given = <T extends string>(label: string, key: TargetKey, value: T): T => {
    const { file, line } = settings.placeOf(key);
    run.note(`${label}: ${value}, from ${file === undefined ? FLAGS[key] : showPlace({ file, line })}`);
    return value;
  };
  const runtimeOf = (each: Discovered): Runtime =>
    settings.runtime ? given("Runtime", "runtime", settings.runtime) : chooseRuntime(each, deployed, run);
  return {
    runtimes: new Map(found.map((each) => [each, runtimeOf(each)])),
    architecture: settings.hasDefaultArchitecture
      ? chooseArchitecture(deployed, run)
      : given("Architecture", "architecture", settings.architecture),
  };
}

function defaultTarget(found: readonly Discovered[], settings: FunctionSettings, run: Run): Chosen {
  const runtime = settings.runtime ?? defaultRuntimeFor(found[0]?.pythons?.range) ?? DEFAULT_RUNTIME_ORDER[0];
  const { architecture } = settings;
  warnOfDefaults(
    settings,
    { runtime, architecture },
    run,
    undefined,
    (key, value) => `set ${key} = "${value}"`,
  );
  return { runtimes: new Map(found.map((each) => [each, runtime])), architecture };
}
