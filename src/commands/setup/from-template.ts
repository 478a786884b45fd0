// `init` where a template lists the functions. Tables with handlers would hide it, so none is written.
import { join, resolve } from "node:path";
import { unlessProblem } from "../../base/errors.js";
import { posixRelative, showPath } from "../../base/io/paths.js";
import { zipNameOf } from "../../base/manifest.js";
import type { Run } from "../../plan/run.js";
import { nearestConfig } from "../../project/config/config-file.js";
import { loadSettings } from "../../project/config/load.js";
import { chooseTemplate } from "../../project/config/template-choice.js";
import { findTemplate } from "../../project/templates/find.js";
import { exampleFolderOf } from "./examples.js";
import type { InitOptions, InitTemplate } from "./types.js";

const TEMPLATES_OWN = { runtime: "--runtime", architecture: "--arch", sources: "--source" } as const;

/** The one that is named, or else one with Python that is no example. */
export function templateFor({ template }: InitOptions, { cwd, inputs }: Run): string | undefined {
  if (template !== undefined) return resolve(cwd, template);
  const found = findTemplate(cwd, inputs, (file) => exampleFolderOf(file, cwd) === undefined);
  return found && found.functions.size + found.layers.size > 0 ? found.file : undefined;
}

/** The value of the `template` key, unless a plain `build` would take this file anyway. */
export function keyFor(file: string, run: Run): string | undefined {
  const found = unlessProblem(() => chooseTemplate({}, nearestConfig(run), run));
  return found?.template.file === file ? undefined : posixRelative(run.cwd, file);
}

/** `isConfigured`: the working folder gets a configuration, and so `dist`. */
export function describeTemplate(
  file: string,
  isConfigured: boolean,
  options: InitOptions,
  run: Run,
): InitTemplate {
  for (const [option, flag] of Object.entries(TEMPLATES_OWN)) {
    if (options[option as keyof typeof TEMPLATES_OWN] === undefined) continue;
    run.warn({
      code: "IGNORED_OPTION",
      message: `${flag} is not written, since ${showPath(file)} says that for each function`,
      hint: `change the template, or pass ${flag} to \`build\``,
    });
  }
  const { zipped, outFolder } = loadSettings(isConfigured ? { template: file } : {}, run);
  const folder = isConfigured ? join(run.cwd, "dist") : outFolder;
  const zips = [...zipped.functions, ...zipped.layers].map(({ name, handler, runtime, architecture }) => ({
    ...{ name, path: join(folder, zipNameOf(name, !handler)) },
    ...{ handler: handler?.text ?? null, runtime: runtime ?? null, architecture },
  }));
  return { path: file, zips };
}
