// A construct of a CDK app, with its layers, in the configuration's words.
import { join } from "node:path";
import { WheelpackError } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { RUNTIMES, type Runtime } from "../../../base/lambda/runtimes.js";
import { isRecord } from "../../../base/util/collections.js";
import { parsePattern } from "../../config/patterns.js";
import { LOCK_NAMES } from "../../lock/repository.js";
import { Draft } from "../draft.js";
import type { Template } from "../template.js";
import { mountsOf } from "./bundling.js";
import type { Construct } from "./construct.js";

export interface ConstructWithLayers {
  readonly construct: Construct;
  readonly layers: readonly Construct[];
  /** The ARNs or paths of its other layers. */
  readonly unseenLayers: readonly string[];
}

/** The alpha module takes these before a requirements.txt. */
const FIRST_LOCKS = ["Pipfile.lock", "poetry.lock"];
const LAYER_SUFFIX = "python";

/** What Lambda is told comes with the user's own keys, so that no table in a file can differ from it. */
export function keysOf({ construct, layers }: ConstructWithLayers, cwd: string): Record<string, unknown> {
  const tableOf = (each: Construct): Record<string, unknown> => {
    const { files } = mountsOf(each.bundling, cwd);
    const own = each.keys.files ?? {};
    return {
      ...each.keys,
      ...(Object.keys(files).length > 0 && isRecord(own) && { files: { ...files, ...own } }),
      runtime: runtimeOf(each),
      architecture: each.architecture,
    };
  };
  const { name, handler } = construct;
  if (handler === undefined) return { layers: { [name]: tableOf(construct) } };
  return {
    functions: { [name]: { ...tableOf(construct), handler, layers: layers.map((each) => each.name) } },
    layers: Object.fromEntries(layers.map((each) => [each.name, tableOf(each)])),
  };
}

function runtimeOf({ handler, runtimes, file }: Construct): Runtime {
  const [runtime] = runtimes.flatMap((name) => RUNTIMES.filter((each) => each === name));
  if (runtime) return runtime;
  throw new WheelpackError({
    code: "INVALID_PROPS",
    message: `${handler ? "runtime" : "compatibleRuntimes"}: Wheelpack builds for ${RUNTIMES[0]} to ${RUNTIMES.at(-1) ?? ""}, and not for ${runtimes.join(" or ") || "none"}`,
    hint: handler ? "move the function to one of those" : "list the runtime of the layer's functions there",
    file,
  });
}

export function templateOf(subject: ConstructWithLayers, inputs: Inputs, cwd: string): Template {
  const { construct, layers, unseenLayers } = subject;
  const drafts = (all: readonly Construct[]): Map<string, Draft> =>
    new Map(all.map((each) => [each.name, draftOf(each, inputs, cwd)]));
  const [own, { handler, file, name }] = [drafts([construct]), construct];
  own.get(name)?.unseenLayers.push(...unseenLayers);
  return {
    ...{ kind: "cdk", file, passedOver: new Map(), includes: [], warnings: [] },
    ...(handler ? { functions: own, layers: drafts(layers) } : { functions: new Map(), layers: own }),
  };
}

function draftOf(construct: Construct, inputs: Inputs, cwd: string): Draft {
  const { name, file, entry, handler, bundling, pythonPath, keys } = construct;
  const draft = new Draft(name, { file });
  const has = (each: string): boolean => inputs.isFile(join(entry, each));
  draft.standsAlone = true;
  draft.keys.sources = [entry];
  draft.keys["exclude-sources"] = [
    ...(bundling.assetExcludes ?? []).flatMap((each) => each ?? []),
    ...(has("uv.lock") ? [parsePattern("**/.python-version")] : []),
  ];
  const lock = keys.project === undefined ? FIRST_LOCKS.find(has) : undefined;
  if (lock !== undefined) draft.keys.lock = join(entry, lock);
  draft.pythonPath = pythonPath;
  if (construct.isStartedByScript) draft.keys.silence = ["MISSING_HANDLER", "BAD_HANDLER"];
  for (const lost of mountsOf(bundling, cwd).lost)
    draft.warnings.push({ code: "IGNORED_SETTING", ...lost, file });

  const suffix = suffixOf(construct);
  if (suffix === undefined) return draft;
  if (handler) {
    if (pythonPath !== undefined) return draft;
    const message = `bundling.outputPathSuffix puts the code into ${suffix}/, where Lambda does not look for ${handler}`;
    draft.warnings.push({ code: "MISSING_HANDLER", message, hint: "remove that option", file });
  } else if (inputs.kindOf(join(entry, LAYER_SUFFIX))) {
    // Such a folder gives its files their places in /opt, so it cannot be moved too.
    if (suffix === "" && !LOCK_NAMES.some(has)) draft.isLaidOut = true;
    else {
      const message = `bundling.outputPathSuffix: it cannot be honoured where \`entry\` has a ${LAYER_SUFFIX}/ of its own`;
      const hint = `remove it: that folder then stays ${LAYER_SUFFIX}/, and gets the packages`;
      throw new WheelpackError({ code: "INVALID_PROPS", message, hint, file });
    }
  }
  return draft;
}

/** The folder in the zip that gets the code and the packages, if it is not the usual one. */
export function suffixOf({ handler, bundling: { outputPathSuffix } }: Construct): string | undefined {
  return outputPathSuffix === (handler ? "" : LAYER_SUFFIX) ? undefined : outputPathSuffix;
}
