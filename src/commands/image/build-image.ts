// A configured function as an image, whose new layers are in the store.
import { imageFiles } from "../../artifact/assemble.js";
import { raise } from "../../artifact/check/finding.js";
import { compose, type Composition } from "../../artifact/oci/compose.js";
import { hexOf, MEDIA_TYPES, type Image } from "../../artifact/oci/formats.js";
import { PURPOSES, splitForImage, writeLayer, type LayerFacts } from "../../artifact/oci/image-layer.js";
import type { Reference } from "../../artifact/oci/reference.js";
import { allOrProblems, usageError } from "../../base/errors.js";
import type { PlannedFile } from "../../base/files/planned-file.js";
import type { Target } from "../../base/lambda/target.js";
import type { ImageProcess } from "../../base/options.js";
import { memoize } from "../../base/util/collections.js";
import * as notes from "../../packages/store/catalogue.js";
import type { Note } from "../../packages/store/notes.js";
import type { Store } from "../../packages/store/store.js";
import { Planner, type ArtifactPlan } from "../../plan/planner.js";
import type { Run } from "../../plan/run.js";
import type { FunctionSettings } from "../../project/config/settings.js";
import { Compression } from "../build/compression.js";
import { openBase, type OpenBase } from "./open-base.js";
import type { ImageOptions } from "./types.js";

export interface ComposedImage {
  readonly image: Image;
  readonly target: Target;
  /** For a base from a registry. */
  readonly base?: Reference;
}

export type ImageBuilder = (settings: FunctionSettings, options: ImageOptions) => Promise<ComposedImage>;

/** The images of a run share their bases and their layers' plans. */
export function imageBuilder(run: Run): ImageBuilder {
  const [planner, baseAt] = [new Planner(run), memoize(openBase)];
  return async (settings, options) => {
    const text = options.base ?? settings.image.base;
    if (text === undefined) {
      const hint = "name one with --base, or with `image.base`: AWS publishes one for each runtime";
      throw usageError(`${settings.name} has no base image`, hint);
    }
    const { architecture } = planner.scopeOf(settings).target;
    const base = baseAt(
      text,
      options.base === undefined ? settings.folder : run.cwd,
      architecture,
      run,
      options.profile,
    );
    const plan = planner.image(settings, base);
    await allOrProblems<unknown>([base, plan]);
    const image = await composeImage(await plan, await base, { ...options, keys: settings.image }, run);
    run.refuseWarnings();
    return image;
  };
}

async function composeImage(
  { name, settings, target, files, outside, findings, layers, wheels }: ArtifactPlan,
  base: OpenBase,
  { keys, ...options }: ImageProcess & { readonly keys: FunctionSettings["image"] },
  run: Run,
): Promise<ComposedImage> {
  const { store, warn } = run;
  const command = options.command ?? keys.command;
  // With a command of another kind, as for AWS Batch, Lambda does not call the handler.
  const isCalled = command?.includes(settings.handler?.text ?? "") ?? true;
  raise(
    findings.filter(({ code }) => isCalled || code !== "BAD_HANDLER"),
    warn,
  );
  const names = new Set<string>(
    wheels.concat(...layers.map((layer) => layer.wheels)).map((wheel) => wheel.name),
  );
  const added: Composition["layers"][number][] = [];
  const parts = splitForImage(imageFiles({ files, outside }), (each) => names.has(each));
  const compression = new Compression(run, store.folder);
  try {
    for (const [index, part] of parts.entries()) {
      if (part.length === 0) continue;
      const facts = await storedLayer(part, store, compression);
      added.push({
        ...facts,
        mediaType: MEDIA_TYPES.layer,
        path: store.pathOf(hexOf(facts.digest)),
        offset: 0,
        purpose: PURPOSES[index] ?? "",
      });
    }
    compression.finish();
  } finally {
    compression.close();
  }
  const image = compose(base, {
    ...{ name, handler: settings.handler?.text, runtime: target.runtime, architecture: target.architecture },
    ...{ hasClient: names.has("awslambdaric"), hasOpt: !!outside, layers: added, warn },
    entrypoint: options.entrypoint ?? keys.entrypoint,
    command,
    workdir: options.workdir ?? keys.workdir,
    env: { ...Object.fromEntries(keys.env ?? []), ...options.env },
    labels: { ...Object.fromEntries(keys.labels ?? []), ...options.labels },
  });
  return { image, target, base: base.reference };
}

async function storedLayer(
  files: readonly PlannedFile[],
  store: Store,
  compression: Compression,
): Promise<LayerFacts> {
  const note = (): Note<LayerFacts> => store.note(notes.IMAGE_LAYER, compression.fingerprintOf(files));
  const noted = note().read();
  if (noted && store.check(hexOf(noted.digest)) === "sound") return noted;
  const { digest, size, diffId } = await store.addWritten(async (sink) => {
    await compression.compressAll([files]);
    const facts = await writeLayer(compression.zipFilesOf(files), sink);
    return { ...facts, sha256: hexOf(facts.digest) };
  });
  // A file that was edited meanwhile has changed the fingerprint.
  note().write({ digest, size, diffId });
  return { digest, size, diffId };
}
