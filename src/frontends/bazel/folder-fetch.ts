// A workspace member or a path dependency as a wheel in the working folder, of the files that the command line ships.
import { existsSync, lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { mergeFiles } from "../../base/files/merge.js";
import { generatedFile, type PlannedFile } from "../../base/files/planned-file.js";
import { writeZipAt } from "../../base/files/write-zip.js";
import { Inputs } from "../../base/io/inputs.js";
import { isWithin, namesIn, posixRelative } from "../../base/io/paths.js";
import type { Aspect } from "../../base/io/snapshot.js";
import { ALWAYS } from "../../base/python/marker.js";
import { dig, unique } from "../../base/util/collections.js";
import { FirstParty } from "../../plan/first-party.js";
import { lacksGeneratedModule } from "../../plan/generated-modules.js";
import { memberAt, metadataOf } from "../../plan/members.js";
import { walkSource } from "../../plan/source-walk.js";
import type { FirstPartyFile, Member } from "../../plan/types.js";
import type { Reason } from "../../plan/wheel-advice.js";
import { describePackage } from "../../project/lock/graph.js";
import { Repository } from "../../project/lock/repository.js";
import { reveal } from "./concealed.js";
import type { Download } from "./downloads.js";
import { warn } from "./entry.js";
import { FOLDER_WHEEL } from "./folder-files.js";
import { describeMissing, type Missing } from "./wheels.js";

type Outcome =
  | { readonly path: string }
  /** With `isBuildable`, only its backend can make the wheel. */
  | { readonly missing: Missing; readonly isBuildable?: true }
  /** It stands for its dependencies alone. */
  | { readonly isEmpty: true };

/** Bazel fetches the repository again when a path that was read, or a folder that was listed, has changed. */
class WatchedInputs extends Inputs {
  readonly read = new Set<string>();
  readonly listed = new Set<string>();

  override record(aspect: Aspect, path: string): void {
    (aspect === "listing" ? this.listed : this.read).add(path);
  }

  override recordFile(path: string): undefined {
    this.read.add(path);
  }
}

interface Watched {
  readonly paths: readonly string[];
  readonly listed: readonly string[];
  readonly trees: readonly string[];
}

export async function fetchFolder(asked: Download): Promise<Outcome & Watched> {
  const [download, inputs] = [reveal(asked), new WatchedInputs()];
  const { source, name } = download.release;
  if (source.kind !== "folder") throw new RangeError(`${name} is no folder`);
  const outcome = await wheelOf(download, source.path, inputs);
  return { ...outcome, ...toWatch(source.path, inputs) };
}

/**
 * Bazel 7 fails once a folder whose listing it watches is deleted, so it watches whole trees. That is the project's,
 * unless it holds a virtual environment or the like, which Bazel would hash.
 */
function toWatch(folder: string, { read, listed }: WatchedInputs): Watched {
  const isBulky = (name: string): boolean =>
    /^(?:\.git|\.tox|\.nox|node_modules|target|bazel-.*)$/.test(name) ||
    existsSync(join(folder, name, "pyvenv.cfg"));
  const isWhole = listed.size > 0 && !namesIn(folder).some(isBulky);
  const all = [...listed].filter((each) => each !== folder).concat(isWhole ? folder : []);
  const trees = all.filter((each) => !all.some((other) => other !== each && isWithin(other, each)));
  return { paths: [...read], listed: !isWhole && listed.has(folder) ? [folder] : [], trees };
}

/** What a folder's backend gets. */
export function filesToBuild(folder: string, inputs: Inputs): FirstPartyFile[] {
  // It may be the top of a workspace, with Bazel's links to its outputs.
  const outputs = inputs
    .list(folder)
    .map((name) => join(folder, name))
    .filter(
      (path) => basename(path).startsWith("bazel-") && lstatSync(path).isSymbolicLink() && existsSync(path),
    );
  const ownPaths = new Set(outputs.map((path) => realpathSync(path)));
  return new FirstParty(inputs, new Repository(inputs, warn), ownPaths).folderFiles(folder);
}

async function wheelOf(download: Download, folder: string, inputs: Inputs): Promise<Outcome> {
  const { release, lockFile, requiresPython = "", refusal } = download;
  const shown = posixRelative(dirname(lockFile), folder);
  const missing = (reason?: Reason): Missing =>
    describeMissing(
      { ...release, source: { kind: "folder", path: shown, virtual: false } },
      [],
      requiresPython,
      reason,
    );
  if (inputs.kindOf(folder) !== "folder") {
    const hint = "check it out, or lock the project again";
    return { missing: missing({ code: "NEEDS_BUILD", message: "does not exist", hint }) };
  }
  if (declaresLibrary([folder], inputs)) return { isEmpty: true };

  const repository = new Repository(inputs, warn);
  const member = memberAt(folder, { ...release, marker: ALWAYS }, { inputs, repository });
  if ("message" in member) {
    warn({
      code: "NEEDS_BUILD",
      message: `no importable code was found in ${shown}, so ${describePackage(release)} stands for its dependencies alone`,
      hint: "if it has code, give that a py_library in a BUILD file of the folder",
    });
    return { isEmpty: true };
  }
  const files = "code" in member ? codeOf(member, inputs) : filesToBuild(folder, inputs);
  if (declaresLibrary(foldersOf(files, "code" in member ? member : { folder }), inputs))
    return { isEmpty: true };
  const project = repository.projectIn(folder);
  if (!("code" in member) || (project && lacksGeneratedModule(project, files, inputs))) {
    // So that they are watched.
    filesToBuild(folder, inputs);
    return { missing: missing(refusal), isBuildable: true };
  }

  const data = repository.pyprojectIn(folder)?.data;
  const scripts = dig(data, "project", "scripts") ?? dig(data, "tool", "poetry", "scripts");
  const metadata = metadataOf(release, folder, data, inputs, scripts);
  const distInfo = dirname(metadata[0]?.path ?? "");
  const path = distInfo.replace(/\.dist-info$/, FOLDER_WHEEL);
  const format = generatedFile(
    `${distInfo}/WHEEL`,
    "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
  );
  const all: PlannedFile[] = [...files, ...metadata, format];
  await writeZipAt(path, mergeFiles(release.name, all, warn));
  return { path };
}

function codeOf({ folder, code }: Member, inputs: Inputs): FirstPartyFile[] {
  const rules = { exclude: [], excludeSources: [], keep: [], ownPaths: new Set<string>(), inputs };
  return code.flatMap(({ from, to }) => walkSource(join(folder, from), to, rules));
}

/** The folders in which a BUILD file could own the files: theirs, and those above as far as the project's. */
function foldersOf(
  files: readonly FirstPartyFile[],
  { folder, code = [] }: { folder: string; code?: Member["code"] },
): string[] {
  const starts = [
    ...files.flatMap(({ path, content }) => (/(?:^|\/)BUILD(?:\.bazel)?$/.test(path) ? content.path : [])),
    ...code.map(({ from }) => join(folder, from)),
  ];
  const above = (path: string): string[] =>
    path !== folder && isWithin(folder, path) ? [dirname(path), ...above(dirname(path))] : [];
  return unique(starts.flatMap(above));
}

/** Such a target may add generated files, and a second copy of the package would hide those from a test. */
function declaresLibrary(folders: readonly string[], inputs: Inputs): boolean {
  return folders
    .flatMap((folder) => ["BUILD", "BUILD.bazel"].map((name) => inputs.textAt(join(folder, name)) ?? ""))
    .some((text) => /^[^#\n]*py\w*_library\s*\(/m.test(text));
}
