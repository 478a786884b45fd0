// All that a resolver is told of a requirements file, and a digest that changes when any of it does.
import { dirname, join } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { posixRelative, showPath } from "../../base/io/paths.js";
import { sha256Of } from "../../base/io/sha256.js";
import { dig, unique } from "../../base/util/collections.js";
import { publicUrl } from "./locations.js";
import { withoutLogin } from "./made-lock.js";
import type { Repository } from "./repository.js";
import { pinsWithoutTooling, type RequirementList } from "./requirement-list.js";
import { readRequirementsFile, type RequirementLine } from "./requirements-file.js";

export interface Wanted {
  readonly list: RequirementList;
  /** The lines of the files that `-c` names. */
  readonly constraints: readonly RequirementLine[];
  /** The same on every machine. Comments, the order of lines and passwords play no part. */
  readonly digest: string;
}

export function wantedBy(whole: RequirementList, inputs: Inputs, repository: Repository): Wanted {
  const list = { ...whole, pins: pinsWithoutTooling(whole) };
  const constraints = constraintsOf(list, inputs);
  const plain = (written: string): string => withoutLogin(written).replace(/\s+/g, "");
  const lines = (each: readonly RequirementLine[]): string[] =>
    unique(each.map(({ written }) => plain(written))).sort();
  const folders = list.pins.flatMap(({ locked: { source } }) =>
    source.kind === "folder" ? source.path : [],
  );
  const declared = unique(folders)
    .sort()
    .map((folder) => [posixRelative(dirname(list.file), folder), declarationsIn(folder, inputs, repository)]);
  const parts = [
    lines(list.lines),
    lines(constraints),
    list.indexLines.map(plain),
    list.resolverOptions,
    declared,
  ];
  // Another package may need uv or Node, and then gets the version that is written.
  const leftOut = whole.pins.filter((pin) => !list.pins.includes(pin) && pin.locked.source.kind === "index");
  return {
    list,
    constraints: [...constraints, ...leftOut.map(({ line }) => line)],
    digest: sha256Of(JSON.stringify(parts)),
  };
}

/** Where a path dependency says what it needs. */
function declarationsIn(folder: string, inputs: Inputs, repository: Repository): unknown[] {
  const project = repository.projectIn(folder);
  if (!project || project.dynamic)
    return ["setup.py", "setup.cfg", "requirements.txt"].map((name) => inputs.textAt(join(folder, name)));
  const { data } = project.document;
  return [
    ...["dependencies", "optional-dependencies"].map((key) => dig(data, "project", key)),
    ...["dependencies", "extras"].map((key) => dig(data, "tool", "poetry", key)),
  ];
}

function constraintsOf(list: RequirementList, inputs: Inputs): RequirementLine[] {
  const refuse = (message: string, hint: string): WheelpackError =>
    new WheelpackError({ code: "INVALID_LOCK", message, hint, file: list.file });
  const files = new Set(list.constraints);
  const remote = [...list.remoteConstraints];
  const lines: RequirementLine[] = [];
  for (const file of files) {
    if (!inputs.isFile(file))
      throw refuse(
        `its constraints file ${showPath(file)} does not exist`,
        "correct or remove the `-c` line",
      );
    const content = readRequirementsFile(file, inputs.readText(file), inputs);
    lines.push(...content.lines);
    remote.push(...content.remoteConstraints);
    for (const each of content.constraints) files.add(each);
  }
  if (remote[0] === undefined) return lines;
  throw refuse(
    `it takes constraints from ${publicUrl(remote[0])}, and only files are read`,
    "save a copy, and name that",
  );
}
