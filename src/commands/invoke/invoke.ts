import { join, resolve } from "node:path";
import { usageError, WheelpackError } from "../../base/errors.js";
import { withScratch } from "../../base/io/programs.js";
import type { Handler } from "../../base/lambda/handler.js";
import { LONGEST_TIMEOUT } from "../../base/lambda/quotas.js";
import { SDK_PACKAGES } from "../../base/lambda/sdk.js";
import { variableOf } from "../../base/lambda/wrappers.js";
import { zipNameOf, type BuiltFunction } from "../../base/manifest.js";
import { Planner } from "../../plan/planner.js";
import { aboutOne, soleFunction, withRun, type Run } from "../../plan/run.js";
import { readOverrides } from "../../project/config/overrides.js";
import { build } from "../build/build.js";
import { readZipSet, type ZipSet } from "../check/zip-parts.js";
import { commandFor, environmentOf, foldersIn } from "./bootstrap.js";
import { importTimer } from "./import-timer.js";
import { mayWriteOutputs } from "./out-folder.js";
import { findPython } from "./python.js";
import { checkEvent, checkTimeout } from "./request.js";
import { runOnce } from "./run-once.js";
import { installRuntime, type Origin } from "./runtime-packages.js";
import { readStartProfile } from "./start-profile.js";
import type { Invocation, InvokeOptions } from "./types.js";
import { unpack } from "./unpack.js";

interface Invoked {
  readonly name: string;
  readonly zips: ZipSet;
  readonly origin: Origin;
  readonly reliesOnSdk: boolean;
  readonly wrapped?: Handler;
}

/** Without `isCalled`, the handler is only imported. */
export function invoke(options: InvokeOptions, isCalled = true): Promise<Invocation> {
  return withRun(aboutOne(options), (run) => {
    const { event = "{}", timeout = LONGEST_TIMEOUT, onLog } = options;
    checkRequest(options, event, timeout);
    return withScratch(async (scratch) => {
      const { name, zips, origin, reliesOnSdk, wrapped } = await (options.zip === undefined
        ? builtFunction(options, scratch, run)
        : zippedFunction(options.zip, options, run));
      const handler = handlerOf(zips);
      const variable = variableOf(handler);
      const env = { ...(variable !== undefined && wrapped && { [variable]: wrapped.text }), ...options.env };
      const python = await findPython(zips, run, options);
      const folders = foldersIn(scratch);
      let mentionsSdk = unpack(zips.zip, folders.task);
      for (const layer of zips.layers) mentionsSdk = unpack(layer, folders.opt) || mentionsSdk;
      await installRuntime(folders, zips, reliesOnSdk || mentionsSdk, origin, run);
      const timings = join(scratch, "imports.jsonl");
      const prelude = options.profileStart ? importTimer(timings) : "";
      const result = await runOnce({
        ...{ name, event: isCalled ? event : undefined, timeout, onLog },
        command: commandFor(python, folders, handler, env.PYTHONPATH, prelude),
        cwd: folders.task,
        env: environmentOf({ name, handler, runtime: zips.runtime, folders, python, env }, run.inputs.env),
      });
      return prelude ? { ...result, start: readStartProfile(timings, result, zips, folders) } : result;
    });
  });
}

function checkRequest({ name, zip }: InvokeOptions, event: string, timeout: number): void {
  if (zip !== undefined && name !== undefined)
    throw usageError("`invoke` runs one function", "give its name, or the path of its zip");
  checkTimeout(timeout);
  checkEvent(event);
}

function handlerOf({ handler, zip, isLayer }: ZipSet): Handler {
  if (handler?.script !== undefined && zip.contents.files.has(handler.script))
    throw usageError(
      `the handler ${handler.text} is a script, and \`invoke\` calls only Python functions`,
      "unzip the function, and run the script in that folder with LAMBDA_TASK_ROOT and PORT set",
    );
  if (handler) return handler;
  throw new WheelpackError({
    code: "USAGE",
    message: isLayer ? `${zip.name} is a layer` : `the handler of ${zip.name} is not known`,
    hint: isLayer ? "invoke a function that has it" : "name it with --handler MODULE.FUNCTION",
  });
}

async function zippedFunction(zip: string, options: InvokeOptions, { cwd, inputs }: Run): Promise<Invoked> {
  const zips = await readZipSet(zip, options, inputs);
  const origin = { folder: cwd, indexUrl: readOverrides(cwd, options, inputs)["index-url"] };
  return { name: "function", zips, origin, reliesOnSdk: false };
}

async function builtFunction(options: InvokeOptions, scratch: string, run: Run): Promise<Invoked> {
  const settings = soleFunction(run);
  const { name, indexUrl, provided } = settings;
  const { lock, target } = new Planner(run).scopeOf(settings);
  const out = mayWriteOutputs(settings, target, run) ? options.out : join(scratch, "dist");
  // Here it names the Python that runs the function. The build has no use for it but to compile.
  const python = [settings, ...settings.layers].some(({ bytecode }) => bytecode) ? options.python : undefined;
  // These differ from call to call, and would keep the build from stopping early.
  const ofTheCall = {
    event: undefined,
    env: undefined,
    timeout: undefined,
    layers: undefined,
    profileStart: undefined,
  };
  const manifest = await build({
    ...options,
    ...ofTheCall,
    out,
    python,
    names: [name],
    onWarning: run.warn,
    onNote: run.note,
  });
  const { path, handler, runtime, architecture, ...built } = manifest.functions[name] as BuiltFunction;
  const folder = out === undefined ? run.settings.outFolder : resolve(run.cwd, out);
  const layers = [
    ...built.layers.map((layer) => join(folder, zipNameOf(layer, true))),
    ...(options.layers ?? []),
  ];
  const described = { cwd: run.cwd, handler, runtime, architecture, layers };
  return {
    name,
    zips: await readZipSet(join(folder, path), described, run.inputs),
    origin: { folder: settings.folder, indexUrl, lock },
    wrapped: settings.handler.wrapped,
    reliesOnSdk: [...provided].some((each) => SDK_PACKAGES.includes(each)),
  };
}
