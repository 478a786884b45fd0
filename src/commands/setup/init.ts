import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { TomlError } from "smol-toml";
import { unlessProblem, usageError, WheelpackError, type Position } from "../../base/errors.js";
import { kindOf, posixRelative, showPath } from "../../base/io/paths.js";
import { lineOf, parseToml, type TomlDocument } from "../../base/io/toml.js";
import { dig } from "../../base/util/collections.js";
import { withRun, type Run } from "../../plan/run.js";
import { PYPROJECT_TABLE } from "../../project/config/config-file.js";
import { readOverrides } from "../../project/config/overrides.js";
import { publicUrl } from "../../project/lock/locations.js";
import { configText, type NewConfig } from "./config-text.js";
import { configFromHandlers } from "./from-handlers.js";
import { describeTemplate, keyFor, templateFor } from "./from-template.js";
import type { InitOptions, InitReport, InitTemplate } from "./types.js";

export function init(options: InitOptions): Promise<InitReport> {
  return withRun(options, (run) => {
    const ownFile = join(run.cwd, "wheelpack.toml");
    const existing = configurationIn(ownFile, run);
    if (existing && !options.dryRun) {
      throw new WheelpackError({
        code: "ALREADY_CONFIGURED",
        message: "Wheelpack is configured here already",
        hint: "edit the configuration, or remove it to start again; `wheelpack init --dry-run` prints tables to copy from",
        ...existing,
      });
    }
    const { config, template } = configFor(options, run);
    const pyproject = existing?.file === ownFile ? undefined : run.repository.pyprojectIn(run.cwd);
    const embedded = config ? configText(config, PYPROJECT_TABLE) : "";
    const host = pyproject && (existing ?? canFollow(pyproject, embedded)) ? pyproject : undefined;
    const text = host || !config ? embedded : configText(config, []);
    const written = !!config && !options.dryRun;
    if (written && host) append(host, text);
    else if (written) writeFileSync(ownFile, text, { flag: "wx" });
    return {
      version: 1,
      path: host?.file ?? ownFile,
      written,
      text,
      functions: Object.fromEntries(config?.functions ?? []),
      ...(existing && { alreadyConfigured: true }),
      ...(template && { template }),
    };
  });
}

function configurationIn(ownFile: string, { cwd, repository }: Run): Position | undefined {
  if (kindOf(ownFile)) return { file: ownFile };
  const pyproject = repository.pyprojectIn(cwd);
  if (!pyproject || dig(pyproject.data, ...PYPROJECT_TABLE) === undefined) return undefined;
  return { file: pyproject.file, line: lineOf(pyproject, PYPROJECT_TABLE) };
}

/** There is no `config` where a template needs nothing added. */
function configFor(options: InitOptions, run: Run): { config?: NewConfig; template?: InitTemplate } {
  const { handler, prune, lock, indexUrl } = options;
  if (handler !== undefined && options.template !== undefined)
    throw usageError("--handler and --template both say what to build", "leave one of them out");
  // This checks the options.
  readOverrides(run.cwd, options, run.inputs);
  const index = { "index-url": indexUrl && publicUrl(indexUrl) };
  const file =
    handler === undefined ? templateFor(options, run) : unlessProblem(() => templateFor(options, run));
  if (file === undefined || handler !== undefined) {
    const config = configFromHandlers(options, file !== undefined, run);
    if (file !== undefined) run.note(`With a handler in the configuration, ${showPath(file)} is not read`);
    return { config: { ...config, defaults: { ...config.defaults, ...index } } };
  }
  const lockPath = lock && posixRelative(run.cwd, resolve(run.cwd, lock));
  const defaults = { template: keyFor(file, run), prune, lock: lockPath, ...index };
  const isNeeded = Object.values(defaults).some((value) => value !== undefined);
  return {
    config: isNeeded ? { defaults, functions: new Map(), sharesSources: false } : undefined,
    template: describeTemplate(file, isNeeded, options, run),
  };
}

/** No header can add to a `tool` that is written as an inline table. */
function canFollow(document: TomlDocument, text: string): boolean {
  try {
    parseToml(`${document.text}\n${text}`);
    return true;
  } catch (error) {
    if (error instanceof TomlError) return false;
    throw error;
  }
}

/** Adds to the end, after a blank line, in the file's own encoding and line ends. */
function append({ file, text: existing }: TomlDocument, text: string): void {
  const bytes = readFileSync(file);
  const gap = existing === "" || existing.endsWith("\n\n") ? "" : existing.endsWith("\n") ? "\n" : "\n\n";
  const added = (gap + text).replaceAll("\n", bytes.includes("\r") ? "\r\n" : "\n");
  const mark = bytes.toString("hex", 0, 2);
  const encoded = Buffer.from(added, mark === "fffe" || mark === "feff" ? "utf16le" : "utf8");
  appendFileSync(file, mark === "feff" ? encoded.swap16() : encoded);
}
