// A package that rules_python's pip.parse has installed into a repository's site-packages folder, as a wheel again.
import { readFileSync } from "node:fs";
import { generatedFile, sortedByPath, type PlannedFile } from "../../base/files/planned-file.js";
import { writeZipAt } from "../../base/files/write-zip.js";
import { readRange } from "../../base/io/read.js";
import { isCommand, parseEntryPoints } from "../../base/python/entry-points.js";
import { FLAT_SCHEME } from "../../base/python/wheel-layout.js";
import { placesOf, toPlannedFile } from "./placement.js";
import { readInputs, repositoryOf, type Input } from "./runfiles.js";

/** The runfiles path of a package's WHEEL file, with its name and version. */
export const WHEEL_FILE = /^[^/]+\/site-packages\/([^/]+)-([^/-]+)\.dist-info\/WHEEL$/;

/** What rules_python 2 puts in place of a script's `#!python`. It starts a Python beside the script. */
const VENV_HEADER = `#!/bin/sh\n'''exec' "$(dirname "$0")/python3" "$0" "$@"\n' '''\n`;

export async function repackInstalled(request: { output: string }, lines: readonly string[]): Promise<void> {
  await repack(readInputs(lines), request.output);
}

/** `inputs` are of one repository, and have a WHEEL file. */
export async function repack(inputs: readonly Input[], output: string): Promise<void> {
  const wheelFile = inputs.find(({ runfile }) => WHEEL_FILE.test(runfile))?.runfile ?? "";
  const info = (name: string): Input | undefined =>
    inputs.find(({ runfile }) => runfile === wheelFile.replace(/WHEEL$/, name));
  const repository = repositoryOf(wheelFile);
  // `data` holds what the wheel has in its .data/data folder.
  const roots = new Set([`${repository}/site-packages`, `${repository}/data`]);
  const entryPoints = info("entry_points.txt");
  const generated = new Set([
    // rules_python takes these for namespace packages, and puts a file there.
    ...["site-packages", "bin"].map((folder) => `${repository}/${folder}/__init__.py`),
    // Wheelpack writes its own launchers, where they are wanted.
    ...parseEntryPoints(entryPoints ? readFileSync(entryPoints.path, "utf8") : "")
      .filter(isCommand)
      .flatMap(({ name }) => ["", ".bat", ".exe"].map((suffix) => `${repository}/bin/${name}${suffix}`)),
  ]);
  const files = inputs
    .filter(({ runfile }) => !generated.has(runfile))
    .flatMap((input) => placesOf(input, roots).map((path) => withLambdasPython(input, path)));
  // A patch may have left it out, and no wheel is without it.
  if (!info("METADATA")) {
    const [, name = "", version = ""] = WHEEL_FILE.exec(wheelFile) ?? [];
    const text = `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`;
    files.push(generatedFile(`${name}-${version}.dist-info/METADATA`, text));
  }
  await writeZipAt(output, sortedByPath([...new Map(files.map((file) => [file.path, file])).values()]));
}

function withLambdasPython(input: Input, path: string): PlannedFile {
  if (!path.startsWith("bin/") || readRange(input.path, 0, VENV_HEADER.length).toString() !== VENV_HEADER)
    return toPlannedFile(input, path);
  const body = readFileSync(input.path).subarray(VENV_HEADER.length);
  return generatedFile(path, Buffer.concat([Buffer.from(`${FLAT_SCHEME.shebang}\n`), body]), true);
}
