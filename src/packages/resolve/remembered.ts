// The store's note of a resolution. uv's code is loaded only on a miss.
import { WheelpackError } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { sha256Of } from "../../base/io/sha256.js";
import { describeTarget } from "../../base/lambda/target.js";
import { unique } from "../../base/util/collections.js";
import { pathOfFileUrl } from "../../project/lock/locations.js";
import { withoutLogin, type Choice } from "../../project/lock/made-lock.js";
import { placeKey } from "../download/indexes.js";
import * as notes from "../store/catalogue.js";
import type { Note } from "../store/notes.js";
import { DAY_MS } from "../store/store.js";
import { anyPackageOf, Unresolved, type Question, type ResolveContext } from "./question.js";

type ResolutionNote = Note<{ readonly time: number; readonly choices: readonly Choice[] }> & {
  readonly path: string;
};

/** Those of uv's variables that change its choice, besides the cutoff. */
const STEERING = ["UV_PRERELEASE", "UV_RESOLUTION", "UV_INDEX_STRATEGY"];

/** The key has no path, so equal requirements get equal versions in any folder. */
export async function resolutionNoteOf(
  question: Question,
  { store, inputs }: ResolveContext,
): Promise<ResolutionNote> {
  const { wanted, target, indexes, onlyBinary, preferred } = question;
  const { list, constraints, digest } = wanted;
  const identity = await indexes.identityFor(anyPackageOf(list));
  const { links, ties, cutoff } = await indexes.settings();
  const filled =
    list.variables.length > 0 ? [...list.lines, ...constraints].map(({ text }) => withoutLogin(text)) : [];
  const rules = [
    ...(onlyBinary ? ["only-binary"] : question.bans),
    ...(cutoff === undefined ? [] : [`UV_EXCLUDE_NEWER=${cutoff}`]),
    ...STEERING.flatMap((name) => (inputs.variable(name) ? `${name}=${inputs.env[name] ?? ""}` : [])),
    ...ties.map(({ name, index, marker = "" }) => `${name} ${placeKey(index)} ${marker}`),
    ...preferred,
  ];
  const content = sha256Of(
    JSON.stringify([digest, filled, localFiles([...identity.split(" "), ...links.map(placeKey)], inputs)]),
  );
  return store.note(notes.RESOLUTION, content, describeTarget(target), identity, rules);
}

/** A wheel that is put into a folder of wheels counts at once. */
function localFiles(places: readonly string[], inputs: Inputs): string[][] {
  const folders = unique(places)
    .filter((url) => url.startsWith("file:///"))
    .map(pathOfFileUrl);
  return folders.map((folder) => (inputs.kindOf(folder) === "folder" ? inputs.list(folder) : []));
}

/** The remembered choices while they are under a day old, or the index is out of reach. Else new ones. */
export async function recallOrResolve(
  question: Question,
  note: ResolutionNote,
  context: ResolveContext & { readonly note: (text: string) => void },
  refresh: boolean,
): Promise<readonly Choice[]> {
  const { fetcher, inputs } = context;
  const earlier = refresh ? undefined : note.read();
  if (earlier && (fetcher.offline || Date.now() - earlier.time < DAY_MS)) {
    // Another command may renew it before the next build.
    inputs.recordFile(note.path);
    return earlier.choices;
  }
  inputs.recordUntracked();
  try {
    const choices = await resolveAnew(
      { ...question, isFloating: true, ...(refresh && { args: ["--refresh"] }) },
      context,
    );
    note.write({ time: Date.now(), choices });
    return choices;
  } catch (error) {
    const isOutage =
      error instanceof Unresolved
        ? error.kind === "other"
        : error instanceof WheelpackError && error.code === "DOWNLOAD_FAILED";
    if (!earlier || !isOutage) throw error;
    const day = new Date(earlier.time).toISOString().slice(0, 10);
    context.note(`Keeping the versions of ${day}, since they could not be renewed; --refresh shows why`);
    return earlier.choices;
  }
}

export async function resolveAnew(question: Question, context: ResolveContext): Promise<Choice[]> {
  const { list } = question.wanted;
  if (list.pins.length === 0) return [];
  if (context.fetcher.offline) {
    for await (const { url } of question.indexes.for(anyPackageOf(list), false)) {
      if (url.startsWith("file:")) continue;
      throw new WheelpackError({
        code: "OFFLINE",
        message: `these requirements have to be resolved for ${describeTarget(question.target)}, which needs the index`,
        hint: "run once without --offline",
        file: list.file,
      });
    }
  }
  return (await import("./resolve.js")).resolve(question, context);
}
