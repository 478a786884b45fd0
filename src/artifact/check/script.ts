// Whether a start-up script finds what it starts.
import type { Finding } from "../../base/errors.js";
import { fileAt, type PlannedFile } from "../../base/files/planned-file.js";
import { topOf } from "../../base/python/module-paths.js";
import { readScript } from "../commands.js";
import { Doubts } from "./doubts.js";
import { placeOf } from "./finding.js";
import { handlerScript } from "./handler.js";
import type { Inspection } from "./inspection.js";
import { OPT_ROOT } from "./subject.js";

/** Signs that modules are found in another folder than the task's and the layers'. */
const MOVES =
  /\bcd\s|--(?:app-dir|chdir|pythonpath|working-dir)|PYTHONPATH=\S*(?:(?:ROOT\}?|task|PWD\}?|\.)\/\w|(?<=[=:"])\w|\/mnt|\/tmp)/;

/** Those whose imports can be checked. */
export function modulesStartedBy(script: PlannedFile): readonly string[] {
  if (/^\w+\.py$/.test(script.path)) return [script.path.slice(0, -".py".length)];
  const { text, modules } = readScript(script);
  return MOVES.test(text) || script.path.endsWith(".py") ? [] : modules;
}

export function* checkScript(subject: Inspection): Iterable<Finding> {
  const { handler, start, name, own, layers } = subject;
  const script = handler && handlerScript(subject, handler);
  if (!script || !start || script.path.endsWith(".py")) return;
  const { text, commands } = readScript(script);
  const doubts = new Doubts(subject, start);
  for (const top of modulesStartedBy(script).map(topOf)) {
    // A word with a colon may be a user and a group, or a host and a port.
    const isStarted = new RegExp(
      String.raw`python[\d.]*\s+(?:-\w\s+)*(?:-m\s+${top}\b|${top}\.py)|\b${top}[\w.]*:app`,
    );
    if (!isStarted.test(text) || start.modules.find(top) || doubts.mayComeFromElsewhere(top)) continue;
    yield {
      severity: "warning",
      code: "MISSING_IMPORT",
      subject: top,
      message: `nothing in ${name} provides ${top}, which this script starts`,
      hint: `correct the name, or ${subject.origin?.addPackage ?? "add its package to the zip"}`,
      ...placeOf(script),
    };
  }
  const files = own[0]?.files ?? [];
  const isInOpt = (path: string): boolean =>
    layers.some(
      (part) => (part.root === OPT_ROOT || text.includes("python/bin")) && fileAt(part.files, path),
    );
  // The script may reach bin/ in any way, as long as that is not the layers' or the system's.
  if (/(?<!\/opt|\/opt\/python|\/usr|\/usr\/local|\/lang|[\s:=])\/bin\b|(?<![/\w])bin\b/.test(text)) return;
  for (const command of commands) {
    const path = `bin/${command}`;
    const isRun = new RegExp(
      String.raw`(?:^|[;&|]|\bexec\s)\s*(?:\w+=\S*\s+)*(?:/opt/\S*/)?${command.replace(/\W/g, "\\$&")}\s`,
      "m",
    );
    if (fileAt(files, path)?.content.kind !== "generated" || !isRun.test(text) || isInOpt(path)) continue;
    yield {
      severity: "warning",
      code: "CANNOT_RUN",
      subject: path,
      message: `this script runs ${command}, which is in the zip's bin/, and Lambda does not have that on the PATH`,
      hint: `write it as "$LAMBDA_TASK_ROOT/${path}"`,
      ...placeOf(script),
    };
  }
}
