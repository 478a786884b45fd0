// Finds the template that a folder is about, and reads it.
import { basename, join, resolve } from "node:path";
import { unlessProblem, WheelpackError, type Problem } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { isRealFolder, showFolder, showPath } from "../../base/io/paths.js";
import { unlessSystemError } from "../../base/io/system-errors.js";
import { readSam } from "./sam/read.js";
import { SamConfig } from "./sam/samconfig.js";
import { readServerless, unreadableScript } from "./serverless/read.js";
import type { Template } from "./template.js";
import { textAt } from "./yaml.js";

/** Each tool takes the first of its names that it finds. */
const DEFAULT_NAMES = [
  ["template.yaml", "template.yml", "template.json"],
  ["serverless.yml", "serverless.yaml", "serverless.json"],
];

/** Tools' output, and others' code. So is any folder whose name starts with a dot. */
const NOT_SEARCHED = new Set(["node_modules", "cdk.out", "site-packages", "__pycache__", "dist", "venv"]);
const MENTIONS_LAMBDA =
  /AWS::(?:Serverless::(?:Function|Application)|Lambda::Function|CloudFormation::Stack)\b/;

export function readTemplate(file: string, inputs: Inputs, cwd: string): Template {
  if (/\.[cm]?[jt]s$/.test(file)) throw unreadableScript(file);
  return isService(inputs.readText(file)) ? readServerless(file, inputs) : readSam(file, inputs, cwd);
}

function isService(text: string): boolean {
  const has = (key: string): boolean => new RegExp(`^["']?${key}["']?\\s*:|"${key}"\\s*:`, "m").test(text);
  return has("service") && has("provider");
}

/** Whether a file below the folder may be the one. */
type Counts = (file: string) => boolean;

/** That of a default name in `folder`; else the one below it; else that of a default name above it. */
export function findTemplate(
  folder: string,
  inputs: Inputs,
  counts: Counts = () => true,
): Template | undefined {
  const own = defaultIn(folder, inputs);
  if (own) return own;
  const below = onlyBelow(folder, inputs, counts);
  if (below) return below;
  const script = ["ts", "js", "cjs", "mjs"]
    .map((suffix) => join(folder, `serverless.${suffix}`))
    .find((file) => inputs.textAt(file)?.includes("python"));
  if (script !== undefined) throw unreadableScript(script);
  for (const above of [...inputs.foldersUpFrom(folder)].slice(1)) {
    const found = defaultIn(above, inputs);
    if (found) return found;
  }
  return undefined;
}

function defaultIn(folder: string, inputs: Inputs): Template | undefined {
  const configured = textAt(new SamConfig(folder, inputs).template("build"));
  // A setting for every command may name what a build writes.
  const isSource =
    configured !== undefined &&
    !configured.includes(".aws-sam") &&
    inputs.isFile(resolve(folder, configured));
  const files = DEFAULT_NAMES.flatMap((names, tool) =>
    tool === 0 && isSource
      ? resolve(folder, configured)
      : (names.map((name) => join(folder, name)).find((file) => inputs.isFile(file)) ?? []),
  );
  // Other tools have a template.yaml too.
  const templates = files
    .filter((file) => mayBeTemplate(file, inputs, /AWS::/))
    .map((file) => readTemplate(file, inputs, folder));
  const withPython = templates.filter(({ functions, layers }) => functions.size + layers.size > 0);
  return theOne(withPython.length > 0 ? withPython : templates.slice(0, 1), folder);
}

function onlyBelow(folder: string, inputs: Inputs, counts: Counts): Template | undefined {
  const unreadable: Problem[] = [];
  const templates = candidatesBelow(folder, inputs).flatMap((file) => {
    if (!counts(file)) return [];
    try {
      return readTemplate(file, inputs, folder);
    } catch (error) {
      if (!(error instanceof WheelpackError)) throw error;
      // It may be a cookiecutter's or a test's.
      if (/python/.test(inputs.readText(file)) && !/\{[{%](?!resolve:)/.test(file + inputs.readText(file)))
        unreadable.push(...error.problems);
      return [];
    }
  });
  const included = new Set(templates.flatMap(({ includes }) => includes));
  const tops = templates.filter(({ file, functions }) => functions.size > 0 && !included.has(file));
  // One that cannot be read may be the real one, of which those found are only parts.
  if (unreadable[0] && tops.length < 2) throw withChoice(unreadable[0], tops[0]);
  return theOne(tops, folder);
}

function withChoice(error: Problem, other: Template | undefined): WheelpackError {
  const hint = other ? `${error.hint}; or pass --template ${showPath(other.file)}` : error.hint;
  return new WheelpackError({ ...error, hint });
}

function theOne(templates: readonly Template[], folder: string): Template | undefined {
  const [first, second] = templates;
  if (!first || !second) return first;
  throw new WheelpackError({
    code: "SEVERAL_TEMPLATES",
    message: `${templates.length} templates in ${showFolder(folder)} have Python functions:${templates.map(({ file }) => `\n    ${showPath(file)}`).join("")}`,
    hint: `choose one, as in --template ${showPath(first.file)}, or with the \`template\` key`,
  });
}

function candidatesBelow(folder: string, inputs: Inputs): string[] {
  const names = unlessSystemError(() => inputs.list(folder)) ?? [];
  if (names.includes("pyvenv.cfg")) return [];
  return names.flatMap((name) => {
    const path = join(folder, name);
    if (name.startsWith(".") || NOT_SEARCHED.has(name)) return [];
    if (/\.(?:ya?ml|json|template)$/.test(name) && inputs.isFile(path))
      return mayBeTemplate(path, inputs, MENTIONS_LAMBDA) ? path : [];
    return isRealFolder(path) ? candidatesBelow(path, inputs) : [];
  });
}

/** A cheap look, since a repository may have thousands of other such files. */
function mayBeTemplate(file: string, inputs: Inputs, telltale: RegExp): boolean {
  const text = unlessProblem(() => unlessSystemError(() => inputs.readText(file))) ?? "";
  if (/^serverless\.(?:ya?ml|json)$/.test(basename(file))) return isService(text);
  return telltale.test(text) && /^["']?Resources["']?\s*:|"Resources"\s*:/m.test(text);
}
