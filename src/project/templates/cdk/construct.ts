// A `PythonFunction` or a `PythonLayerVersion`, from the props that either language sends.
import { join, resolve } from "node:path";
import * as v from "valibot";
import { throwIfAny, WheelpackError } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { showPath } from "../../../base/io/paths.js";
import { strictTable, validate } from "../../../base/io/validation.js";
import { DEFAULT_ARCHITECTURE } from "../../../base/lambda/runtimes.js";
import { dig, isRecord } from "../../../base/util/collections.js";
import { isStartedByScript } from "../handlers.js";
import { bundlingSchema, isToken, REFUSED_OPTIONS, type Bundling, type Refusals } from "./bundling.js";

export interface Construct {
  /** Its path in the app, as a name that the configuration allows. */
  readonly name: string;
  /** Stands where a message names a file, and shows as its path in the app. */
  readonly file: string;
  readonly entry: string;
  /** Absent for a layer. */
  readonly handler?: string;
  /** A function has one. */
  readonly runtimes: readonly string[];
  readonly architecture: string;
  /** Its PYTHONPATH variable, which is "" where only a deployment knows it. */
  readonly pythonPath?: string;
  /** A script starts it, as with the Lambda Web Adapter. The app then overrides the resource's handler. */
  readonly isStartedByScript?: boolean;
  readonly bundling: Bundling;
  /** Wheelpack's own. */
  readonly keys: Readonly<Record<string, unknown>>;
}

/** What a constructor says. `path` is the construct's in the app. */
interface Declared {
  readonly step: "function" | "layer";
  readonly path: string;
  readonly props: unknown;
  readonly cwd: string;
}

const COMPLAINT = { code: "INVALID_PROPS", hint: "correct or remove it" } as const;
/** The alpha module's default, which a layer's resource keeps. */
const DEFAULT_LAYER_RUNTIME = "python3.7";

const runtime = v.pipe(v.string(), v.startsWith("python", "only Python runtimes are supported"));
const NO_EFFECT = ["CDK deploys the zip, so this key would have no effect", "remove it"] as const;
const saidBy = (props: string): Refusals[string] => ["CDK must know this too", `remove it, and set ${props}`];
const REFUSED: Refusals = {
  ...REFUSED_OPTIONS,
  ...{ "wheelpack.arn": NO_EFFECT, "wheelpack.deploy": NO_EFFECT, "wheelpack.image": NO_EFFECT },
  "wheelpack.handler": saidBy("the props `index` and `handler`"),
  "wheelpack.runtime": saidBy("the prop `runtime`, or a layer's `compatibleRuntimes`"),
  "wheelpack.architecture": saidBy("the prop `architecture`, or a layer's `compatibleArchitectures`"),
  "wheelpack.layers": saidBy("the prop `layers`"),
};

/** The configuration's schema checks them. */
const ownKeys = v.custom<Construct["keys"]>(isRecord, "expected Wheelpack's keys and their values");
const common = {
  entry: v.string(),
  bundling: v.optional(bundlingSchema, {}),
  wheelpack: v.optional(ownKeys, {}),
};
const functionSchema = strictTable({
  ...common,
  index: v.optional(v.pipe(v.string(), v.endsWith(".py", "only a .py file can be the index")), "index.py"),
  handler: v.optional(v.string(), "handler"),
  runtime,
  architecture: v.optional(v.string(), DEFAULT_ARCHITECTURE),
  environment: v.optional(v.unknown()),
});
const layerSchema = strictTable({
  ...common,
  compatibleRuntimes: v.optional(v.array(runtime), [DEFAULT_LAYER_RUNTIME]),
  compatibleArchitectures: v.optional(v.array(v.string()), []),
});

/** It refuses what the alpha module refuses even with no bundling, and the props that cannot be honoured. */
export function readConstruct({ step, path, props, cwd }: Declared, name: string, inputs: Inputs): Construct {
  const file = resolve(cwd, path);
  const document = { file, text: "", data: isRecord(props) ? props : {} };
  throwIfAny(
    Object.entries(REFUSED)
      .filter(([prop]) => dig(props, ...prop.split(".")) !== undefined)
      .map(([prop, [cause, hint]]) => ({ code: COMPLAINT.code, message: `${prop}: ${cause}`, hint, file })),
  );
  const refuse = (message: string, hint: string): never => {
    throw new WheelpackError({ code: COMPLAINT.code, message, hint, file });
  };
  const shared = (read: {
    entry: string;
    bundling: Bundling;
    wheelpack: Construct["keys"];
  }): Omit<Construct, "runtimes" | "architecture"> => {
    const [entry, { bundling }] = [resolve(cwd, read.entry), read];
    if (inputs.kindOf(entry) !== "folder")
      refuse(`entry: ${showPath(entry)} is not a folder`, "give the folder's path from where `cdk` runs");
    const { assetHash, assetHashType = assetHash ? "CUSTOM" : "SOURCE" } = bundling;
    if (!!assetHash !== (assetHashType === "CUSTOM"))
      refuse("bundling.assetHash goes with the assetHashType CUSTOM, and only with that", "remove both");
    return { name, file, entry, bundling, keys: read.wheelpack };
  };

  if (step === "layer") {
    const read = validate(document, layerSchema, COMPLAINT);
    const [architecture = DEFAULT_ARCHITECTURE] = read.compatibleArchitectures;
    return { ...shared(read), runtimes: read.compatibleRuntimes, architecture };
  }
  const read = validate(document, functionSchema, COMPLAINT);
  const { index, architecture } = read;
  const construct = shared(read);
  if (!inputs.isFile(join(construct.entry, index))) {
    const message = `index: ${showPath(join(construct.entry, index))} does not exist`;
    refuse(message, "set `index` to the path of the handler's file from `entry`");
  }
  const handler = `${index.slice(0, -".py".length)}.${read.handler}`.replaceAll("/", ".");
  return {
    ...construct,
    handler,
    runtimes: [read.runtime],
    architecture,
    ...readVariables(read.environment),
  };
}

/** What a function's environment variables say about its start. */
export function readVariables(variables: unknown): Pick<Construct, "pythonPath" | "isStartedByScript"> {
  const known = (name: string): string | undefined => {
    const value = dig(variables, name);
    if (value === undefined) return undefined;
    return typeof value === "string" && !isToken(value) ? value : "";
  };
  return { pythonPath: known("PYTHONPATH"), isStartedByScript: isStartedByScript(known) };
}
