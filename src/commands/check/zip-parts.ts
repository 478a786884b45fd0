// A zip from any tool, as the folders that Lambda would unpack, and what can be told of its target.
import { basename, dirname, join, resolve } from "node:path";
import { readNatives, runtimeAmong } from "../../artifact/check/natives.js";
import { LAYER_ROOT, OPT_ROOT, TASK_ROOT, type Part } from "../../artifact/check/subject.js";
import { readZipEntry } from "../../base/archive/entry-reader.js";
import { sortedByPath, splicedFile } from "../../base/files/planned-file.js";
import type { Inputs } from "../../base/io/inputs.js";
import { sha256OfFile } from "../../base/io/sha256.js";
import { parseAnyHandler, type Handler } from "../../base/lambda/handler.js";
import {
  DEFAULT_ARCHITECTURE,
  DEFAULT_RUNTIME_ORDER,
  pythonMinorOf,
  RUNTIMES,
  type Architecture,
  type Runtime,
} from "../../base/lambda/runtimes.js";
import { MANIFEST_NAME, readManifest, type BuiltFunction, type BuiltLayer } from "../../base/manifest.js";
import type { CommonOptions } from "../../base/options.js";
import { minorOfBytecode } from "../../base/python/magic-number.js";
import { groupBy, mostCommon } from "../../base/util/collections.js";
import { readOverrides } from "../../project/config/overrides.js";
import { asZipError, readZipContents, type ZipContents } from "../explain/zip-contents.js";

export interface OpenZip {
  /** Its path as it was given. */
  readonly name: string;
  readonly file: string;
  readonly contents: ZipContents;
}

/** A zip with its layers. */
export interface ZipSet {
  readonly zip: OpenZip;
  readonly isLayer: boolean;
  readonly layers: readonly OpenZip[];
  readonly runtime: Runtime;
  readonly architecture: Architecture;
  readonly handler?: Handler;
  readonly silence: readonly string[];
}

/** What the options leave open comes from a manifest beside the zip, or else from its native files. */
export async function readZipSet(
  name: string,
  options: CommonOptions & { readonly layers?: readonly string[] },
  inputs: Inputs,
): Promise<ZipSet> {
  const cwd = resolve(options.cwd ?? ".");
  const given = readOverrides(cwd, options, inputs);
  const open = (path: string): OpenZip => ({
    name: path,
    file: resolve(cwd, path),
    contents: readZipContents(resolve(cwd, path)),
  });
  const zip = open(name);
  const { built, layerPaths } = describedBeside(zip.file);
  const layers = (options.layers ?? layerPaths.map((path) => join(dirname(name), path))).map(open);
  const handler = given.handler ?? (built && "handler" in built ? parseAnyHandler(built.handler) : undefined);
  const paths = [zip, ...layers].flatMap(({ contents }) => [...contents.files.keys()]);
  const runtime =
    given.runtime ??
    built?.runtime ??
    runtimeAmong(paths) ??
    runtimeOfBytecode([zip, ...layers]) ??
    DEFAULT_RUNTIME_ORDER[0];
  const isLayer = !handler && looksLikeLayer([...zip.contents.files.keys()]);
  const architecture = given.architecture ?? built?.architecture ?? (await architectureOf([zip, ...layers]));
  return { zip, isLayer, layers, runtime, architecture, handler, silence: given.silence ?? [] };
}

/** The one version of Python that can import its packages without sources. */
function runtimeOfBytecode(zips: readonly OpenZip[]): Runtime | undefined {
  for (const { file, contents } of zips) {
    for (const [path, entry] of contents.files) {
      if (!/^(?:python\/)?(?:\w+\/){0,2}\w+\.pyc$/.test(path) || path.includes("__pycache__")) continue;
      if (contents.files.has(path.slice(0, -1)) || !contents.ownerOf(path)) continue;
      try {
        const minor = minorOfBytecode(readZipEntry(entry));
        return RUNTIMES.find((runtime) => pythonMinorOf(runtime) === minor);
      } catch (error) {
        throw asZipError(file, error);
      }
    }
  }
  return undefined;
}

function looksLikeLayer(paths: readonly string[]): boolean {
  const isCode = (path: string): boolean => path.endsWith(".py") && !path.startsWith("bin/");
  return (
    paths.some((path) => /^(?:python|lib|bin)\//.test(path)) &&
    paths.filter(isCode).every((path) => path.startsWith("python/"))
  );
}

function describedBeside(file: string): { built?: BuiltFunction | BuiltLayer; layerPaths: string[] } {
  const { functions = {}, layers = {} } = readManifest(join(dirname(file), MANIFEST_NAME)) ?? {};
  const built = [...Object.values<BuiltFunction>(functions), ...Object.values<BuiltLayer>(layers)].find(
    ({ path }) => path === basename(file),
  );
  if (!built || built.codeSha256 !== Buffer.from(sha256OfFile(file), "hex").toString("base64"))
    return { layerPaths: [] };
  const names = "layers" in built ? (built as BuiltFunction).layers : [];
  return { built, layerPaths: names.flatMap((name) => layers[name]?.path ?? []) };
}

async function architectureOf(zips: readonly OpenZip[]): Promise<Architecture> {
  const parts = await Promise.all(zips.map((zip) => partsOf(zip)));
  const machines = parts
    .flat()
    .flatMap(({ natives }) =>
      natives.flatMap(([, native]) => (typeof native === "string" ? [] : (native.machine ?? []))),
    );
  return mostCommon(machines.toSorted().reverse()) === "aarch64" ? "arm64" : DEFAULT_ARCHITECTURE;
}

/** With `layerOf`, it is a layer for that runtime. */
export async function partsOf({ name, file, contents }: OpenZip, layerOf?: Runtime): Promise<Part[]> {
  const top = layerOf ? OPT_ROOT : TASK_ROOT;
  const roots = layerOf ? [`${LAYER_ROOT}/lib/${layerOf}/site-packages`, LAYER_ROOT, OPT_ROOT] : [TASK_ROOT];
  const byRoot = groupBy(
    contents.files,
    ([path]) => roots.find((root) => `${top}/${path}`.startsWith(`${root}/`)) ?? top,
  );
  const parts = [...byRoot].map(async ([root, entries]): Promise<Part> => {
    const files = sortedByPath(
      entries.map(([path, entry]) =>
        splicedFile(entry, path.slice(root.length - top.length), contents.ownerOf(path)),
      ),
    );
    return { name, root, files, natives: await readNatives(files) };
  });
  return Promise.all(parts).catch((error: unknown) => {
    throw asZipError(file, error);
  });
}
