// An action has no store. What is worked out from wheels alone is an action of its own, so an edit does not repeat it.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Compiler } from "../../artifact/bytecode/compiler.js";
import { compilerFor } from "../../artifact/bytecode/find-compiler.js";
import { bytecodeOfWheels } from "../../artifact/bytecode/of-wheels.js";
import { nativesOfWheel } from "../../artifact/check/natives.js";
import { learnAllStarts } from "../../artifact/graph/module-starts.js";
import { libraryUsesOf } from "../../artifact/trim/library-uses.js";
import { lighterDataOf, readsSdkData } from "../../artifact/trim/sdk-data.js";
import { otherServicesFiles, servicesAmong } from "../../artifact/trim/services.js";
import { unloadedFiles } from "../../artifact/trim/slim.js";
import { strippedFilesOf } from "../../artifact/trim/strip.js";
import { joined, sortedByPath, type PlannedFile } from "../../base/files/planned-file.js";
import { writeZipAt } from "../../base/files/write-zip.js";
import { readJsonIfSound } from "../../base/io/read.js";
import type { Runtime } from "../../base/lambda/runtimes.js";
import { namedInterpreter } from "../../packages/interpreter/find.js";
import type { Note } from "../../packages/store/notes.js";
import { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { openWheel, type LockedWheel } from "./wheels.js";

/** Reads the outputs of earlier actions, and writes only if it has an `output` of its own. */
export class FolderWheelCache extends WheelCache {
  constructor(
    private readonly folders: readonly string[],
    private readonly output?: string,
  ) {
    super();
  }

  protected noteOf<Value>(wheel: Wheel, topic: string): Note<Value> {
    const name = `${wheel.filename}.${topic}.json`;
    return {
      read: () => readJsonIfSound(this.#find(name) ?? "") as Value | undefined,
      write: (facts) => this.output && writeFileSync(join(this.output, name), JSON.stringify(facts)),
    };
  }

  protected findZip(wheel: Wheel, topic: string): string | undefined {
    return this.#find(`${wheel.filename}.${topic}.zip`);
  }

  protected async keepZip(
    wheel: Wheel,
    topic: string,
    files: readonly PlannedFile[],
  ): Promise<string | undefined> {
    const path = this.output && join(this.output, `${wheel.filename}.${topic}.zip`);
    if (path !== undefined) await writeZipAt(path, files);
    return path;
  }

  #find(name: string): string | undefined {
    return this.folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  }
}

export interface TrimRequest {
  readonly optimize: boolean;
  readonly slim: boolean;
  readonly strip: boolean;
  readonly awsServices: readonly string[];
  /** Set for `bytecode`. Its path is null when no toolchain has a Python. */
  readonly python: { readonly path: string | null; readonly runtime: Runtime } | null;
  readonly sourceless: boolean;
  readonly pauseGc: boolean;
  readonly isLayer: boolean;
}

export async function compilerOf({ python }: TrimRequest): Promise<Compiler | undefined> {
  if (!python) return undefined;
  const found =
    python.path === null
      ? undefined
      : await namedInterpreter(resolve(python.path), process.env).catch(() => undefined);
  return compilerFor(
    python.runtime,
    found,
    `set \`runtime\` and register a Python toolchain for ${python.runtime}, name a py_runtime in \`python\`, or turn \`bytecode\` off`,
  );
}

/** With no `trim`, it verifies the wheels, and reads their native files and imports. */
export async function prepareWheels(request: {
  wheels: readonly LockedWheel[];
  trim?: TrimRequest;
  output: string;
}): Promise<void> {
  const { trim, output } = request;
  mkdirSync(output, { recursive: true });
  const cache = new FolderWheelCache([], output);
  const compiler = trim && (await compilerOf(trim));
  const wheels = request.wheels.map((locked) => openWheel("a target", locked));
  for (const wheel of wheels) {
    if (!trim) {
      await nativesOfWheel(wheel, cache);
      learnAllStarts(wheel, cache);
    }
    if (trim?.optimize) await prepareToOptimize(wheel, trim, cache);
    if (trim?.strip) await strippedFilesOf(wheel, cache);
  }
  if (!trim) return;
  const files = sortedByPath(joined(wheels.map((wheel) => wheel.files)));
  const dropped = new Set(trim.slim ? await unloadedFiles(files, wheels, undefined, cache) : []);
  if (!compiler) return;
  // What only first-party code keeps from `slim` is compiled with the zip.
  await bytecodeOfWheels(
    files.filter((file) => !dropped.has(file)),
    wheels,
    { ...trim, compiler, cache },
  );
}

async function prepareToOptimize(wheel: Wheel, trim: TrimRequest, cache: WheelCache): Promise<void> {
  if (!trim.isLayer) await libraryUsesOf(wheel, cache);
  await readsSdkData(wheel, cache);
  if (wheel.name !== "botocore") return;
  const others = servicesAmong(otherServicesFiles(wheel.files, trim.awsServices));
  const kept = servicesAmong(wheel.files).filter((service) => !others.includes(service));
  await lighterDataOf(wheel, trim.awsServices.length > 0 ? kept.sort() : undefined, cache);
}
