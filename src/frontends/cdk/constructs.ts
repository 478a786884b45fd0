// Builds the constructs of a CDK app as they are made, and remembers what later ones need of them.
import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { WheelpackError, type Warning } from "../../base/errors.js";
import { formatDiagnostic } from "../../base/io/diagnostics.js";
import { Inputs } from "../../base/io/inputs.js";
import { isWithin, kindOf, posixRelative } from "../../base/io/paths.js";
import { dig, getOrCreate } from "../../base/util/collections.js";
import { buildAsset, type Asset } from "../../commands/build/asset.js";
import { variablesOf } from "../../project/templates/cdk/bundling.js";
import { readConstruct, readVariables, type Construct } from "../../project/templates/cdk/construct.js";
import { suffixOf } from "../../project/templates/cdk/read.js";
import { Status } from "../cli/status.js";
import type { Answer, Request, Synthesis } from "./protocol.js";

/** A layer that is added after the constructor, as by `addLayers`, may answer these. So they wait for synthesis. */
const UNTIL_SYNTHESIS: ReadonlySet<string> = new Set(["MISSING_IMPORT", "MISSING_LIBRARY"]);
const LAYER_TO_COME = { path: "", arn: "a layer that is added later" };

interface Built {
  readonly construct: Construct;
  readonly request: Request;
  readonly asset: Asset;
  readonly waiting: readonly Warning[];
}

export class Constructs {
  /** Both are by `idOf`. */
  readonly #layers = new Map<string, Construct>();
  readonly #functions = new Map<string, Built>();
  /** The first user of each `bundling.assetHash`. */
  readonly #customHashes = new Map<string, { name: string; codeSha256: string }>();
  /** The path of the construct that has each name, in lower case. */
  readonly #paths = new Map<string, string>();
  readonly #said = new Set<string>();

  async add(request: Request): Promise<Answer> {
    const { step, cwd } = request;
    // Messages show paths from here.
    process.chdir(cwd);
    const construct = readConstruct(request, this.#nameOf(request.path), new Inputs());
    const { handler = "", bundling } = construct;
    for (const known of [this.#layers, this.#functions]) known.delete(idOf(request));
    if (!request.bundlingRequired) return { handler, asset: unbuilt(construct, request) };
    const { asset } = await (step === "layer"
      ? this.#addLayer(construct, request)
      : this.#addFunction(construct, request));
    this.#checkCustomHash(construct, request, asset);
    return { handler, asset: { path: asset.path, assetHash: bundling.assetHash || asset.assetHash } };
  }

  /** Checks a function again, if what it has gained could change the verdict. Its zip stays. */
  async finish(now: Synthesis): Promise<void> {
    const first = this.#functions.get(idOf(now));
    if (!first) return;
    const { construct, request, asset } = first;
    this.#functions.set(idOf(now), { ...first, waiting: [] });
    checkSameTarget(construct, now);
    const { pythonPath } = readVariables(dig(now.environment, "variables"));
    const added = now.layers.filter(({ path }) => !request.layers.some((each) => each.path === path));
    const isInDoubt =
      request.layers.includes(LAYER_TO_COME) ||
      added.some(({ path }) => this.#layers.has(idOf({ ...now, path }))) ||
      (first.waiting.length > 0 && (added.length > 0 || pythonPath !== construct.pythonPath));
    // An app may remove a folder that it made for the constructor.
    const last =
      isInDoubt && kindOf(construct.entry)
        ? await this.#build({ ...construct, pythonPath }, { ...request, layers: now.layers })
        : first;
    if (last.asset.unzippedSize > asset.unzippedSize) throw prunedTooSoon(construct);
    last.waiting.forEach(this.#warn);
  }

  /** For an app that is never synthesised. */
  end(): void {
    for (const { waiting } of this.#functions.values()) waiting.forEach(this.#warn);
  }

  /** The configuration allows fewer names than CDK does ids, and two layers of one name would count as one. */
  #nameOf(path: string): string {
    const plain = path.replace(/[^\w.-]+/g, "-").replace(/^\W/, "_");
    for (let count = 1; ; count++) {
      const name = count === 1 ? plain : `${plain}-${count}`;
      if (getOrCreate(this.#paths, name.toLowerCase(), () => path) === path) return name;
    }
  }

  async #addLayer(construct: Construct, request: Request): Promise<Built> {
    const built = await this.#build(construct, request);
    built.waiting.forEach(this.#warn);
    this.#layers.set(idOf(request), construct);
    return built;
  }

  async #addFunction(construct: Construct, request: Request): Promise<Built> {
    const built = await this.#build(construct, request).catch((error: unknown) => {
      const mayWait =
        error instanceof WheelpackError && error.problems.every(({ code }) => UNTIL_SYNTHESIS.has(code));
      if (!mayWait) throw error;
      return this.#build(construct, { ...request, layers: [...request.layers, LAYER_TO_COME] }).catch(() =>
        Promise.reject(error),
      );
    });
    this.#functions.set(idOf(request), built);
    return built;
  }

  async #build(construct: Construct, request: Request): Promise<Built> {
    const { cwd, outdir, context, env } = request;
    const variables = variablesOf(construct.bundling);
    const attached = request.layers.map(({ path, arn }) => {
      const layer = this.#layers.get(idOf({ ...request, path }));
      // It is planned again beside the function, which must not send it to another index.
      const isAtHand =
        layer && suffixOf(layer) === undefined && isDeepStrictEqual(variablesOf(layer.bundling), variables);
      return isAtHand ? layer : arn.replace(/\$\{Token\[[^\]]*\]\}/g, "*");
    });
    const subject = {
      construct,
      layers: attached.filter((each) => typeof each !== "string"),
      unseenLayers: attached.filter((each) => typeof each === "string"),
    };
    const isOn = (flag: string): boolean => String(context[`wheelpack:${flag}`]) === "true";
    const salt = context["@aws-cdk/core:assetHashSalt"];
    const [status, waiting] = [new Status(), [] as Warning[]];
    const options = {
      ...{ cwd, out: resolve(cwd, outdir), salt: salt === undefined ? "" : JSON.stringify(salt) },
      ...{ locked: isOn("locked"), offline: isOn("offline"), refresh: isOn("refresh") },
      ...{ onProgress: status.onProgress, onBuild: status.onBuild },
      onNote: (note: string) => this.#isNew(note) && status.onNote(note),
      onWarning: (each: Warning) => (UNTIL_SYNTHESIS.has(each.code) ? waiting.push(each) : this.#warn(each)),
    };
    try {
      const asset = await buildAsset(subject, options, new Inputs({ ...env, ...variables }));
      return { construct, request, asset, waiting };
    } finally {
      status.end();
    }
  }

  /** CDK would give both the zip that it staged first. */
  #checkCustomHash({ name, file, bundling }: Construct, request: Request, { codeSha256 }: Asset): void {
    if (!bundling.assetHash) return;
    const id = idOf({ ...request, path: bundling.assetHash });
    const first = getOrCreate(this.#customHashes, id, () => ({ name, codeSha256 }));
    if (first.codeSha256 === codeSha256) return;
    const message = `bundling.assetHash: ${first.name} has the same one, and another zip`;
    const hint = "remove it, since a zip's own hash changes only with its contents";
    throw new WheelpackError({ code: "INVALID_PROPS", message, hint, file });
  }

  readonly #warn = (warning: Warning): void => {
    const text = formatDiagnostic("warning", warning);
    if (this.#isNew(text)) process.stderr.write(text);
  };

  /** Constructs that share a folder or a layer would say the same of it. */
  #isNew(text: string): boolean {
    return !this.#said.has(text) && !!this.#said.add(text);
  }
}

/** Tests make many apps in one process. */
function idOf({ outdir, path }: Pick<Request, "outdir" | "path">): string {
  return JSON.stringify([outdir, path]);
}

/** The alpha module's asset, so that its template is the same to the letter. */
function unbuilt({ entry, bundling: { assetHash } }: Construct, { cwd, outdir }: Request): Answer["asset"] {
  const out = resolve(cwd, outdir);
  // CDK would copy the assembly into itself without end.
  const assembly = isWithin(entry, out) ? [posixRelative(entry, out)] : [];
  return { path: entry, assetHash, exclude: ["*.pyc", ...assembly] };
}

function checkSameTarget(built: Construct, now: Synthesis): void {
  const [was, is] = [
    `${built.runtimes.join()} on ${built.architecture}`,
    `${now.runtime} on ${now.architecture}`,
  ];
  if (was === is) return;
  throw new WheelpackError({
    code: "INVALID_PROPS",
    message: `its zip is for ${was}, but a property injector has since made it a function for ${is}`,
    hint: "set `runtime` and `architecture` in its props, or register the injector for PythonFunction too",
    file: built.file,
  });
}

function prunedTooSoon({ file }: Construct): WheelpackError {
  const message = "a layer that was added later needs files that `prune` has left out";
  return new WheelpackError({ code: "INVALID_PROPS", message, hint: "list it in the prop `layers`", file });
}
