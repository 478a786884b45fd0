// The parts of the Serverless Framework that the plugin uses.
import { join } from "node:path";
import { dig } from "../../base/util/collections.js";
import { bearsOnHandler } from "../../project/templates/handlers.js";
import type { ResolvedService } from "../../project/templates/serverless/read.js";

type Data = Record<string, unknown>;

export interface Framework {
  readonly serviceDir: string;
  readonly configurationFilename?: string;
  readonly configurationInput?: { readonly useDotenv?: unknown };
  readonly classes: { readonly Error: new (message: string) => Error };
  readonly configSchemaHandler: { defineFunctionProperties(provider: string, schema: object): void };
  readonly service: {
    readonly service: string;
    readonly provider: { readonly runtime?: string; readonly layers?: unknown[] };
    readonly package?: { readonly path?: string };
    readonly plugins?: readonly string[] | { readonly modules?: readonly string[] };
    readonly custom?: { readonly pythonRequirements?: { readonly layer?: unknown }; readonly wsgi?: Data };
    readonly functions: Record<string, Declared>;
    layers?: Record<string, object>;
  };
  getProvider(name: "aws"): {
    readonly naming: { getLambdaLayerLogicalId(name: string): string };
    getStage(): string;
  };
}

export interface Declared {
  package?: object;
  layers?: unknown[];
}

export interface Log {
  warning(text: string): void;
  notice(text: string): void;
  info(text: string): void;
}

const OF_A_FUNCTION = "handler image runtime architecture layers package module vendor wheelpack".split(" ");

/** Only what decides a zip, since the rest may hold secrets, and would make an unchanged build look changed. */
export function resolvedService(framework: Framework, packagePath: string | undefined): ResolvedService {
  const { service, serviceDir, configurationFilename = "serverless.yml", configurationInput } = framework;
  const each = (all: Record<string, object> | undefined, pick: (one: object) => Data): Data =>
    Object.fromEntries(Object.entries(all ?? {}).map(([name, one]) => [name, pick(one)]));
  const withEnvironment = (owner: object, keys: readonly string[]): Data => ({
    ...picked(owner, keys),
    environment: only(dig(owner, "environment"), bearsOnHandler),
  });
  const data = {
    useDotenv: !!configurationInput?.useDotenv,
    plugins: service.plugins,
    provider: withEnvironment(service.provider, ["runtime", "architecture", "layers"]),
    package: {
      ...picked(service.package, ["individually", "artifact", "patterns", "include", "exclude"]),
      path: packagePath ?? service.package?.path,
    },
    custom: picked(service.custom, ["wheelpack", "pythonRequirements", "wsgi"]),
    functions: each(service.functions, (one) => withEnvironment(one, OF_A_FUNCTION)),
    layers: each(service.layers, (one) => picked(one, ["path"])),
  };
  return { file: join(serviceDir, configurationFilename), data };
}

function picked(record: object | undefined, keys: readonly string[]): Data {
  return only(record, (key) => keys.includes(key));
}

function only(record: unknown, isWanted: (key: string) => boolean): Data {
  return Object.fromEntries(Object.entries(record ?? {}).filter(([key]) => isWanted(key)));
}

export function pluginsOf({ service: { plugins = [] } }: Framework): readonly string[] {
  return Array.isArray(plugins) ? (plugins as string[]) : ((plugins as { modules?: string[] }).modules ?? []);
}
