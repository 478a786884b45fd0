// Files that git ignores and that are shipped all the same: local secrets and scratch files, or generated code.
import { realpathSync } from "node:fs";
import { sep } from "node:path";
import type { Artifact } from "../../artifact/assemble.js";
import { severityOf } from "../../artifact/check/finding.js";
import type { Finding } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { posixRelative, showPath } from "../../base/io/paths.js";
import { compareText, groupBy } from "../../base/util/collections.js";
import { count, listSome } from "../../base/util/wording.js";
import { selects } from "../../project/config/patterns.js";
import type { ArtifactSettings } from "../../project/config/settings.js";
import type { FirstPartyFile } from "../types.js";
import { ignoredByGit } from "./git-ignores.js";

const CODE = "GIT_IGNORED";
const MOST_LISTED = 20;
/** An ignored folder with more is named in place of its files. */
const FEW_FILES = 3;

interface Shipper extends Pick<Artifact, "installed"> {
  readonly settings: ArtifactSettings;
}

interface Shipment<Plan> {
  readonly plan: Plan;
  readonly inZip: string;
}

/** One finding for all the plans, with the first that it is about. */
export async function ignoredFilesOf<Plan extends Shipper>(
  plans: readonly Plan[],
  inputs: Inputs,
): Promise<[Plan, Finding][]> {
  if (!plans[0]) return [];
  const project = realpathSync(plans[0].settings.folder);
  const fromProject = (path: string): string => posixRelative(project, path);
  const shipments = shipmentsOf(plans, fromProject);
  const ignored = [...(await ignoredByGit(shipments.keys(), project, inputs))].sort(([a], [b]) =>
    compareText(a, b),
  );
  const [file = "", top = ""] = ignored[0] ?? [];
  const first = shipments.get(file);
  if (!first) return [];

  const names = [...groupBy(ignored, ([, top]) => top)].flatMap(([folder, files]) =>
    files.length > FEW_FILES
      ? `${showPath(folder)}${sep} (${count(files.length, "file")})`
      : files.map(([each]) => showPath(each)),
  );
  // The example must not invite the user to accept a secret.
  const code = ignored.find(([each]) => each.endsWith(".py"))?.[1];
  const example = `${CODE}:${code === undefined ? "FILE_OR_FOLDER" : fromProject(code)}`;
  const below = file.slice(top.length).replaceAll(sep, "/");
  const inZip =
    (first.inZip.endsWith(below) && first.inZip.slice(0, first.inZip.length - below.length)) || first.inZip;
  const finding: Finding = {
    severity: severityOf(ignored.some(([each]) => shipments.get(each)?.plan.settings.strict)),
    code: CODE,
    subject: fromProject(top),
    message: `git ignores ${listSome(names, MOST_LISTED)}, but ${ignored.length === 1 ? "it is" : "they are"} shipped`,
    hint: `leave a file or folder out as with exclude-sources = [${JSON.stringify(inZip)}]; accept generated code as with silence = [${JSON.stringify(example)}]`,
  };
  return [[first.plan, finding]];
}

/** By real path: the files on disk that the user has not asked for by name. */
function shipmentsOf<Plan extends Shipper>(
  plans: readonly Plan[],
  fromProject: (path: string) => string,
): Map<string, Shipment<Plan>> {
  const shipments = new Map<string, Shipment<Plan>>();
  // Of those that share a file, a strict one decides.
  for (const plan of plans.toSorted((a, b) => Number(b.settings.strict) - Number(a.settings.strict))) {
    const { isLaidOut, silence, keep } = plan.settings;
    if (isLaidOut || silence.includes(CODE)) continue;
    const accepted = silence.flatMap(
      (each) => /^GIT_IGNORED:(?:\.\/)?(.+?)(?:\/\*\*|\/)?$/.exec(each)?.[1] ?? [],
    );
    const isAccepted = (path: string): boolean => accepted.some((each) => `${path}/`.startsWith(`${each}/`));
    for (const file of plan.installed) {
      const { path, content } = file;
      if (content.kind !== "disk" || shipments.has(content.path)) continue;
      if ((file as FirstPartyFile).named || selects(keep, path)) continue;
      if (accepted.length > 0 && (isAccepted(path) || isAccepted(fromProject(content.path)))) continue;
      shipments.set(content.path, { plan, inZip: path });
    }
  }
  return shipments;
}
