import * as v from "valibot";
import { CHECK_CODES } from "../../base/error-codes.js";
import { ParseError, tryParse } from "../../base/errors.js";
import * as python from "../../base/io/python-schemas.js";
import { either, parsedWith, strictTable, table } from "../../base/io/validation.js";
import { parseFunction, parseHandler } from "../../base/lambda/handler.js";
import {
  ARCHITECTURES,
  OPT_PREFIX,
  RUNTIMES,
  type Architecture,
  type Runtime,
} from "../../base/lambda/runtimes.js";
import { parseRequirementHead } from "../../base/python/requirement.js";
import { safeEntryPath } from "../../base/python/wheel-layout.js";
import { didYouMean } from "../../base/util/wording.js";
import { shownAddress } from "../lock/locations.js";
import { parsePattern } from "./patterns.js";

export function parseRuntime(text: string): Runtime {
  const runtime = RUNTIMES.find((known) => known === text);
  if (runtime) return runtime;
  throw new ParseError(`"${text}" is not one of the runtimes ${RUNTIMES.join(", ")}`);
}

export function parseArchitecture(text: string): Architecture {
  const architecture = ARCHITECTURES.find((known) => known === text);
  if (architecture) return architecture;
  throw new ParseError(`"${text}" is not one of Lambda's architectures, ${ARCHITECTURES.join(" and ")}`);
}

export function parseIndexUrl(text: string): string {
  if (/^(?:https?|file):\/\//.test(text) && URL.canParse(text)) return text;
  throw new ParseError(
    `"${shownAddress(text.replace(/^[^/]*@/, ""))}" is not an address such as https://index.example/simple`,
  );
}

export function parseFunctionName(text: string): string {
  if (/^[A-Za-z0-9_][\w.-]*$/.test(text)) return text;
  throw new ParseError('a name becomes a file name, so it may hold only letters, digits, "_", "-" and "."');
}

/** A name, perhaps with extras. */
function parseProvided(text: string): string {
  if (tryParse(parseRequirementHead, text)?.rest === "") return text;
  throw new ParseError(`"${text}" is not a plain package name`);
}

/** A trailing "/" is kept: it says that the path is a folder to put a file in. The root is "". */
function parsePathInZip(text: string): string {
  if (/^\.?\/?$/.test(text)) return "";
  const path = tryParse(safeEntryPath, text);
  if (path === undefined) throw new ParseError(`"${text}" is not a relative path inside the zip`);
  return text.endsWith("/") && !path.endsWith("/") ? `${path}/` : path;
}

/** A layer may also give a file's whole path on Lambda. */
function parsePathInLayer(text: string): string {
  const [root] = /^\/opt(?:\/|$)/.exec(text) ?? [];
  return root === undefined ? parsePathInZip(text) : OPT_PREFIX + parsePathInZip(text.slice(root.length));
}

function parseLayerArn(text: string): string {
  if (/^arn:[\w-]+:lambda:[\w-]+:\d{12}:layer:[\w-]+:\d+$/.test(text)) return text;
  throw new ParseError(
    `"${text}" is not the ARN of a layer's version, which is arn:aws:lambda:REGION:ACCOUNT:layer:NAME:VERSION`,
  );
}

/** `CODE` or `CODE:SUBJECT`. */
export function parseSilence(text: string): string {
  const [code = ""] = text.split(":");
  if (CHECK_CODES.some((each) => each === code)) return text;
  const near = didYouMean(code.toUpperCase(), CHECK_CODES);
  throw new ParseError(`"${code}" is not the code of a check; ${near}they are ${CHECK_CODES.join(", ")}`);
}

const strings = v.array(v.string());
const layerList = v.array(parsedWith((text) => (text.startsWith("arn:") ? parseLayerArn(text) : text)));
const optionalString = v.optional(v.string());
const variableName = v.pipe(v.string(), v.regex(/^[^=]+$/, "a variable's name cannot be empty or hold ="));
// A bare 3.12 is a number to TOML, and is best answered with the list of runtimes.
const numberAsText = v.transform((value: unknown) => (typeof value === "number" ? String(value) : value));

/** scripts/reference/keys.js describes each key, for the reference and for wheelpack.schema.json. */
const functionKeys = {
  handler: v.optional(parsedWith(parseHandler)),
  "wrapped-handler": v.optional(parsedWith(parseFunction)),
  runtime: v.optional(v.pipe(v.unknown(), numberAsText, parsedWith(parseRuntime))),
  architecture: v.optional(parsedWith(parseArchitecture)),
  lock: optionalString,
  "index-url": v.optional(parsedWith(parseIndexUrl)),
  project: optionalString,
  dependencies: v.optional(v.array(python.requirement)),
  extras: v.optional(v.array(python.name)),
  groups: v.optional(v.array(python.name)),
  provided: v.optional(v.array(parsedWith(parseProvided))),
  sources: v.optional(strings),
  files: v.optional(table(parsedWith(parsePathInZip), v.string())),
  exclude: v.optional(v.array(parsedWith(parsePattern))),
  "exclude-sources": v.optional(v.array(parsedWith(parsePattern))),
  keep: v.optional(v.array(parsedWith(parsePattern))),
  prune: v.optional(v.boolean()),
  optimize: v.optional(v.boolean()),
  slim: v.optional(v.boolean()),
  "aws-services": v.optional(strings),
  strip: v.optional(v.boolean()),
  bytecode: v.optional(v.boolean()),
  sourceless: v.optional(v.boolean()),
  "pause-gc": v.optional(v.boolean()),
  silence: v.optional(v.array(parsedWith(parseSilence))),
  strict: v.optional(v.boolean()),
  layers: v.optional(layerList),
  "only-binary": v.optional(v.boolean()),
  "build-constraints": v.optional(v.array(python.requirement)),
  "cross-compile": v.optional(v.boolean()),
  "python-headers": optionalString,
  // These two have no effect on a zip.
  image: v.optional(
    strictTable({
      base: optionalString,
      repository: optionalString,
      entrypoint: v.optional(strings),
      command: v.optional(strings),
      workdir: optionalString,
      env: v.optional(table(variableName, v.string())),
      labels: v.optional(table(v.string(), v.string())),
    }),
  ),
  deploy: v.optional(strictTable({ name: optionalString, bucket: optionalString, role: optionalString })),
};

const functionSchema = strictTable(functionKeys);
const layerSchema = strictTable({
  ...v.omit(v.object(functionKeys), ["handler", "wrapped-handler", "layers", "image"]).entries,
  arn: v.optional(parsedWith(parseLayerArn)),
  files: v.optional(table(parsedWith(parsePathInLayer), v.string())),
  prune: v.optional(
    v.pipe(v.boolean(), v.value(false, "a layer has no handler whose imports could be followed")),
  ),
});

export const configSchema = strictTable({
  version: v.optional(v.literal(1, "this version of Wheelpack reads only version 1 of the configuration")),
  template: optionalString,
  functions: v.optional(table(parsedWith(parseFunctionName), functionSchema), {}),
  ...functionKeys,
  // A list is every function's default, like any other key. A table declares the layers.
  layers: v.optional(either(Array.isArray, layerList, table(parsedWith(parseFunctionName), layerSchema))),
});

export type FunctionKeys = v.InferOutput<typeof functionSchema>;
export type LayerKeys = v.InferOutput<typeof layerSchema>;
export type ConfigKeys = v.InferOutput<typeof configSchema>;
