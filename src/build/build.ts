import { statSync } from "node:fs";
import { join } from "node:path";
import { allOrProblems, WheelpackError } from "../errors.js";
import { AtomicFile } from "../io/atomic-file.js";
import { kindOf } from "../io/paths.js";
import { MANIFEST_NAME, readManifest, zipNameOf, type BuiltFunction, type Manifest } from "../manifest.js";
import type { BuildOptions } from "../options.js";
import { planFunction, type FunctionPlan } from "../plan/function-plan.js";
import { withSession, type Session } from "../plan/session.js";
import { writeZip } from "./function-zip.js";
import { reportFunction, toReport } from "./report.js";

/**
 * Writes each function's zip and manifest.json, and returns the manifest of the functions just built.
 * If any of them fails, no earlier output is touched.
 */
export function build(options: BuildOptions = {}): Promise<Manifest> {
  return withSession(options, async (session) => {
    const plans = await allOrProblems(
      session.settings.functions.map((settings) => planFunction(settings, session)),
    );
    const manifest = await writeOutputs(plans, session);
    for (const [name, { path }] of Object.entries(manifest.functions)) {
      options.onArtifact?.({ name, file: join(session.outFolder, path) });
    }
    return manifest;
  });
}

async function writeOutputs(
  plans: readonly FunctionPlan[],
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
    const built: [string, BuiltFunction][] = [];
    for (const plan of plans) {
      const path = zipNameOf(plan.name);
      built.push([
        plan.name,
        { ...reportFunction(plan), path, ...(await writeZip(plan.files, stage(path))) },
      ]);
    }
    const others = settings.complete ? [] : stillBuilt(outFolder).filter(([, { path }]) => !staged.has(path));
    stage(MANIFEST_NAME).write(Buffer.from(`${JSON.stringify(toReport([...others, ...built]), null, 2)}\n`));
    for (const [name, file] of staged) file.commit(join(outFolder, name));
    return toReport(built);
  } finally {
    for (const file of staged.values()) file.discard();
  }
}

/** A build of some functions leaves the others' zips in place, so the manifest goes on describing them. */
function stillBuilt(folder: string): [string, BuiltFunction][] {
  return Object.entries(readManifest(join(folder, MANIFEST_NAME))?.functions ?? {}).filter(
    ([, { path, size }]) => statSync(join(folder, path), { throwIfNoEntry: false })?.size === size,
  );
}
