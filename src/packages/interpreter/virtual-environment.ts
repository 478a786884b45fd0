// Makes a virtual environment, and installs wheels into it as pip would, so that pip and uv can manage it.
import { createHash } from "node:crypto";
import {
  appendFileSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { WheelpackError, type Warn } from "../../base/errors.js";
import { mergeFiles } from "../../base/files/merge.js";
import { bytesOf, generatedFile, type PlannedFile } from "../../base/files/planned-file.js";
import { writeFolder } from "../../base/files/write-folder.js";
import { ensuring } from "../../base/io/clean-up.js";
import { isFile, kindOf, posixRelative } from "../../base/io/paths.js";
import { runProgram } from "../../base/io/programs.js";
import type { Name } from "../../base/python/names.js";
import { recordRow, type Scheme } from "../../base/python/wheel-layout.js";
import { listSome } from "../../base/util/wording.js";
import { scriptsOf } from "../wheel/scripts.js";
import type { Wheel } from "../wheel/wheel.js";
import type { Interpreter } from "./find.js";

/** Lines of pyvenv.cfg: the version of this layout, and the names that were made in the folder. */
const VERSION_KEY = "wheelpack";
const ENTRIES_KEY = "wheelpack-entries";

/** What installers and systems add to an environment later. */
const USUAL_ENTRIES = ["etc", "man", "share", ".DS_Store", ".gitignore", ".lock", "CACHEDIR.TAG"];

/** What older Linux kernels read of a `#!` line. */
const LONGEST_SHEBANG = 127;

export function checkReplaceable(folder: string): void {
  const refusal = (message: string, hint: string): WheelpackError =>
    new WheelpackError({ code: "FILE_SYSTEM", message, hint, file: folder });
  if (!lstatSync(folder, { throwIfNoEntry: false })) return;
  const names = kindOf(folder) === "folder" ? readdirSync(folder) : undefined;
  if (names?.length === 0) return;
  const config = join(folder, "pyvenv.cfg");
  const made = isFile(config)
    ? new RegExp(`^${ENTRIES_KEY} = (.*)`, "m").exec(readFileSync(config, "utf8"))?.[1]
    : undefined;
  if (!names || made === undefined)
    throw refusal(
      "this exists, and is not a virtual environment that Wheelpack made",
      "name a new or empty folder, or remove this one yourself",
    );
  const others = names.filter((name) => ![...made.split("/"), ...USUAL_ENTRIES].includes(name));
  if (others.length > 0)
    throw refusal(
      `replacing this environment would delete ${listSome(others)}, which Wheelpack did not put there`,
      "move that out, or name another folder",
    );
}

export interface Installation {
  readonly owner: string;
  readonly interpreter: Interpreter;
  readonly wheels: readonly Wheel[];
  /** The contents of direct_url.json, for the wheels that are from no index. */
  readonly directUrls?: ReadonlyMap<Name, object | undefined>;
  readonly sources?: readonly string[];
  /** Further files for site-packages. */
  readonly files?: readonly PlannedFile[];
  readonly warn: Warn;
}

/**
 * Returns the environment's Python. An environment holds its own path, so it cannot be made elsewhere and
 * renamed: the earlier one steps aside, and comes back if this fails.
 */
export async function createEnvironment(folder: string, installation: Installation): Promise<string> {
  const aside = kindOf(folder) && mkdtempSync(join(dirname(folder), `.${basename(folder)}-`));
  if (aside) renameSync(folder, join(aside, "earlier"));
  let python: string | undefined;
  const settle = (): void => {
    if (python === undefined) rmSync(folder, { recursive: true, force: true });
    if (python === undefined && aside) renameSync(join(aside, "earlier"), folder);
    if (aside) rmSync(aside, { recursive: true });
  };
  return ensuring(settle, async () => (python = await install(folder, installation)));
}

async function install(folder: string, installation: Installation): Promise<string> {
  const { owner, interpreter, wheels, directUrls, sources = [], warn } = installation;
  const { runtime, environment } = interpreter.target;
  const made = await runProgram([interpreter.executable, "-I", "-m", "venv", "--without-pip", folder], {
    env: interpreter.env,
    timeout: 120_000,
  });
  if (made.status !== 0) {
    throw new WheelpackError({
      code: "NO_PYTHON",
      message: `${interpreter.executable} could not make a virtual environment: ${made.log.trim()}`,
      hint: "check the folder's path, or name another Python with --python",
    });
  }

  const windows = environment.os_name === "nt";
  const python = join(folder, windows ? "Scripts/python.exe" : "bin/python");
  const site = join(folder, windows ? "Lib" : `lib/${runtime}`, "site-packages");
  const fromSite = (path: string): string => `${posixRelative(site, path)}/`;
  const scheme: Scheme = {
    data: fromSite(folder),
    scripts: fromSite(dirname(python)),
    headers: fromSite(join(folder, "include", "site", runtime)),
    shebang: shebangFor(python),
  };
  const files = wheels
    .flatMap((wheel) => installedFiles(wheel, scheme, directUrls?.get(wheel.name)))
    .concat(installation.files ?? []);
  files.push(generatedFile("wheelpack-sources.pth", sources.map((source) => `${source}\n`).join("")));
  // A wheel's script must not be written through the environment's own links to the interpreter.
  const free = files.filter(({ path }) => !path.startsWith(scheme.scripts) || !kindOf(join(site, path)));
  await writeFolder(mergeFiles(owner, free, warn), site);
  appendFileSync(
    join(folder, "pyvenv.cfg"),
    `${VERSION_KEY} = 1\n${ENTRIES_KEY} = ${readdirSync(folder).join("/")}\n`,
  );
  return python;
}

/** Where a path cannot be on a `#!` line, the second line is a command to the shell and a string to Python. */
function shebangFor(python: string): string {
  if (!/\s/.test(python) && Buffer.byteLength(`#!${python}`) <= LONGEST_SHEBANG) return `#!${python}`;
  return `#!/bin/sh\n"exec" "${python.replace(/["$`\\]/g, "\\$&")}" "$0" "$@"`;
}

function installedFiles(wheel: Wheel, scheme: Scheme, directUrl: object | undefined): PlannedFile[] {
  const { files, record } = wheel.installInto(scheme);
  const taken = new Set(files.map(({ path }) => path));
  const added = [
    ...scriptsOf(wheel, scheme),
    generatedFile(`${wheel.distInfo}/INSTALLER`, "wheelpack\n"),
    ...(directUrl ? [generatedFile(`${wheel.distInfo}/direct_url.json`, JSON.stringify(directUrl))] : []),
  ].filter(({ path }) => !taken.has(path));
  const rows = added.map(({ path, content }) => {
    const bytes = bytesOf(content);
    return `${recordRow(path, { sha256: createHash("sha256").update(bytes).digest(), size: bytes.length })}\n`;
  });
  const recordPath = `${wheel.distInfo}/RECORD`;
  return [
    ...files.filter(({ path }) => path !== recordPath),
    ...[...added, generatedFile(recordPath, rows.join("") + record())].map((file) => ({
      ...file,
      package: wheel.name,
    })),
  ];
}
