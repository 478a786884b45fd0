// How one function or layer differs between two states of a repository.
import { imageFiles } from "../../artifact/assemble.js";
import { bytesOf, type PlannedFile } from "../../base/files/planned-file.js";
import { describeRequirement } from "../../base/python/requirement.js";
import { dig, unique } from "../../base/util/collections.js";
import type { ArtifactPlan, Depth } from "../../plan/planner.js";
import { patternsKey } from "../../project/config/patterns.js";
import { describePackage } from "../../project/lock/graph.js";

/** Plans it in one of the states. */
type Side = (depth: Depth) => Promise<ArtifactPlan>;

/** A few words for each difference. Wheels are fetched only when nothing else settles it. */
export async function changesBetween(before: Side, after: Side): Promise<string[]> {
  const [earlier, later] = [await before("outline"), await after("outline")];
  const changes = [
    ...differing(setUpOf(earlier), setUpOf(later)),
    ...differing(releasesIn(earlier), releasesIn(later)).map((name) => `package ${name}`),
    ...differingFiles(ownFiles(earlier), ownFiles(later)),
  ];
  if (changes.length > 0 || doubtsOf(earlier) === doubtsOf(later)) return changes;
  return differingFiles(imageFiles(await before("whole")), imageFiles(await after("whole")));
}

function differing<Value>(
  before: ReadonlyMap<string, Value>,
  after: ReadonlyMap<string, Value>,
  isSame: (a: Value, b: Value) => boolean = Object.is,
): string[] {
  return unique([...before.keys(), ...after.keys()])
    .filter(
      (key) =>
        !before.has(key) || !after.has(key) || !isSame(before.get(key) as Value, after.get(key) as Value),
    )
    .sort();
}

function setUpOf({ settings, target, layers }: ArtifactPlan): Map<string, string | undefined> {
  const withMaps = (_: string, value: unknown): unknown => (value instanceof Map ? [...value] : value);
  return new Map([
    ["handler", settings.handler?.text],
    ["wrapped-handler", settings.handler?.wrapped?.text],
    ["image", JSON.stringify(dig(settings, "image"), withMaps)],
    ["runtime", target.runtime],
    ["architecture", target.architecture],
    ["layers", layers.map(({ name }) => name).join()],
    ["bytecode", String(settings.bytecode)],
    ["optimize", String(settings.optimize)],
    ["sourceless", String(settings.sourceless)],
    ["pause-gc", String(settings.pauseGc)],
  ]);
}

function releasesIn({ packages }: ArtifactPlan): Map<string, string> {
  return new Map(
    packages.map(({ locked, locked: { name, source } }) => [
      name,
      JSON.stringify([
        describePackage(locked),
        source.kind === "git" && [source.revision, source.subdirectory],
      ]),
    ]),
  );
}

/** Of pyproject.toml, what goes into the project's own metadata. */
const METADATA_KEYS = ["name", "version", "scripts", "entry-points", "plugins"];

/** What may change the files of a package that stays at its version, or the project's own metadata. */
function doubtsOf({ settings, packages, scope: { lock, project, wheelSource } }: ArtifactPlan): string {
  const files = packages.map(({ locked, locked: { hashes, source }, file, fromSource }) => [
    file && [file.filename, file.hash ?? file.url],
    hashes,
    source.kind === "url" && source.subdirectory,
    // Without a hash, the place decides what is shipped.
    source.kind === "index" && !(file?.hash ?? hashes?.length) && [source, settings.indexUrl],
    (fromSource ?? !file) && settings.buildConstraints?.map(describeRequirement),
    lock &&
      !file &&
      source.kind === "index" &&
      wheelSource.rulesOf(lock).bansFor(locked).noBinary !== undefined,
    lock &&
      (fromSource ?? (!file && source.kind !== "folder")) &&
      wheelSource.rulesOf(lock).recipeFor(locked).recipe,
  ]);
  const { exclude, keep, optimize, sourceless, slim, awsServices, strip, bytecode } = settings;
  const trimming = (optimize || sourceless || slim || strip || awsServices) && [
    slim,
    strip,
    awsServices,
    patternsKey(keep),
  ];
  const tables = [["project"], ["tool", "poetry"]].map((keys) => dig(project?.document.data, ...keys));
  return JSON.stringify([
    files,
    tables.map((table) => METADATA_KEYS.map((key) => dig(table, key))),
    packages.length > 0 && trimming,
    (packages.length > 0 || bytecode) && patternsKey(exclude),
  ]);
}

function ownFiles(plan: ArtifactPlan): PlannedFile[] {
  const {
    settings,
    packages,
    scope: { firstParty },
  } = plan;
  const members = packages.map((planned) => {
    const { name, source } = planned.locked;
    if (!planned.fromSource || source.kind !== "folder") return firstParty.shippedFiles(planned, settings);
    return firstParty.folderFiles(source.path).map((file) => ({ ...file, path: `${name}/${file.path}` }));
  });
  return imageFiles(plan).concat(...members);
}

function differingFiles(before: readonly PlannedFile[], after: readonly PlannedFile[]): string[] {
  const byPath = (files: readonly PlannedFile[]): Map<string, PlannedFile> =>
    new Map(files.map((file) => [file.path, file]));
  return differing(byPath(before), byPath(after), isSameFile).map((path) => `file ${path}`);
}

/** A path on disk is a real one, and a wheel's is its hash, so most files need not be read. */
function isSameFile({ content: a, executable }: PlannedFile, { content: b, ...other }: PlannedFile): boolean {
  if (executable !== other.executable) return false;
  if (a.kind === "disk" && b.kind === "disk" && a.path === b.path) return true;
  if (a.kind === "spliced" && b.kind === "spliced" && a.entry.archive === b.entry.archive) return true;
  return bytesOf(a).equals(bytesOf(b));
}
