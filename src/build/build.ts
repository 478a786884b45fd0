import { statSync } from "node:fs";
import { join } from "node:path";
import { WheelpackError } from "../errors.js";
import type { PlannedFile } from "../install/planned-file.js";
import { writeZip } from "../install/zip.js";
import { AtomicFile } from "../io/atomic-file.js";
import { kindOf } from "../io/paths.js";
import {
  MANIFEST_NAME,
  readManifest,
  zipNameOf,
  type Built,
  type BuiltFunction,
  type BuiltLayer,
  type Manifest,
} from "../manifest.js";
import type { BuildOptions } from "../options.js";
import { inLayerFolder } from "../plan/layers.js";
import { Planner } from "../plan/planner.js";
import { withSession, type Session } from "../plan/session.js";
import { reportFunction, reportLayer, toReport } from "./report.js";

/**
 * Writes the zip of each function and layer, and manifest.json, and returns the manifest of those just built.
 * If any of them fails, no earlier output is touched.
 */
export function build(options: BuildOptions = {}): Promise<Manifest> {
  return withSession(options, async (session) => {
    const manifest = await writeOutputs(await new Planner(session, "whole").all(), session);
    for (const [kind, built] of [
      ["function", manifest.functions],
      ["layer", manifest.layers],
    ] as const) {
      for (const [name, { path }] of Object.entries(built))
        options.onArtifact?.({
          name,
          file: join(session.outFolder, path),
          ...(kind === "layer" && { layer: true }),
        });
    }
    return manifest;
  });
}

async function writeOutputs(
  plans: Awaited<ReturnType<Planner["all"]>>,
  { outFolder, settings }: Session,
): Promise<Manifest> {
  const staged = new Map<string, AtomicFile>();
  const stage = (name: string): AtomicFile => {
    // Found out at the rename, this would come after other zips were replaced.
    if (kindOf(join(outFolder, name)) === "folder") {
      const hint = "remove it, or choose another folder with --out";
      throw new WheelpackError({
        code: "FILE_SYSTEM",
        message: "a folder is where this file should go",
        hint,
        file: join(outFolder, name),
      });
    }
    const file = new AtomicFile(outFolder);
    staged.set(name, file);
    return file;
  };
  try {
    const write = async (path: string, files: readonly PlannedFile[]): Promise<Built> => ({
      path,
      ...(await writeZip(files, stage(path))),
    });
    const functions: [string, BuiltFunction][] = [];
    const layers: [string, BuiltLayer][] = [];
    for (const plan of plans.functions)
      functions.push([
        plan.name,
        { ...reportFunction(plan), ...(await write(zipNameOf(plan.name), plan.files)) },
      ]);
    for (const plan of plans.layers)
      layers.push([
        plan.name,
        { ...reportLayer(plan), ...(await write(zipNameOf(plan.name, "layer"), inLayerFolder(plan.files))) },
      ]);

    // A build of some artifacts leaves the others' zips in place, so the manifest goes on describing them.
    const earlier = settings.complete ? undefined : readManifest(join(outFolder, MANIFEST_NAME));
    const stillBuilt = <T extends Built>(built: Readonly<Record<string, T>> = {}): [string, T][] =>
      Object.entries(built).filter(
        ([, { path, size }]) =>
          !staged.has(path) && statSync(join(outFolder, path), { throwIfNoEntry: false })?.size === size,
      );
    const whole = toReport(
      [...stillBuilt(earlier?.functions), ...functions],
      [...stillBuilt(earlier?.layers), ...layers],
    );
    stage(MANIFEST_NAME).write(Buffer.from(`${JSON.stringify(whole, null, 2)}\n`));
    for (const [name, file] of staged) file.commit(join(outFolder, name));
    return toReport(functions, layers);
  } finally {
    for (const file of staged.values()) file.discard();
  }
}
