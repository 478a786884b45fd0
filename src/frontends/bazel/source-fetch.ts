// Fetches, into the working folder, a package's source and the wheels that build it, so that the action needs no network.
import { copyFileSync, mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { create } from "tar";
import { redacted, WheelpackError, type Warning } from "../../base/errors.js";
import { writeFolder } from "../../base/files/write-folder.js";
import { filesBelow, posixRelative } from "../../base/io/paths.js";
import { withScratch } from "../../base/io/programs.js";
import type { Target } from "../../base/lambda/target.js";
import { parseRequirement, type Requirement } from "../../base/python/requirement.js";
import { findInterpreter } from "../../packages/interpreter/find.js";
import { Backend } from "../../packages/sdist/backend.js";
import { buildRequirements, type Supply } from "../../packages/sdist/build-requirements.js";
import { checkOut } from "../../packages/sdist/git.js";
import type { Recipe } from "../../packages/sdist/recipe.js";
import { Unbuildable } from "../../packages/sdist/unbuildable.js";
import { projectIn, unpackSource } from "../../packages/sdist/unpack.js";
import { withRun, type Run } from "../../plan/run.js";
import type { Reason } from "../../plan/wheel-advice.js";
import type { Source } from "../../project/lock/graph.js";
import { reveal } from "./concealed.js";
import { requestFor, withBazelCure, type Download } from "./downloads.js";
import { warn } from "./entry.js";
import { targetAt } from "./environments.js";
import { filesToBuild } from "./folder-fetch.js";

/** Its `release` has the sdist as its one file, or for a repository or a folder none. */
export interface SourceDownload extends Download {
  readonly pythonVersion: string;
  readonly supply: {
    readonly sources: readonly Source[];
    readonly constraints: readonly string[];
    readonly recipe: Recipe;
    readonly ignored: readonly Warning[];
  };
}

type Fetched =
  /** `settings` is `BackendSettings` as JSON. */
  | {
      readonly settings: string;
      readonly archive: string;
      readonly requirements: readonly string[];
      readonly subdirectory: string;
    }
  /**
   * No error yet, since a zip may list the package under `provided`. The repository watches `marker` and deletes
   * it, which makes Bazel try again next time.
   */
  | { readonly reason: Reason; readonly marker: string };

const ARCHIVE = "source.archive";

export function fetchSource(download: SourceDownload): Promise<Fetched> {
  return withScratch(async (scratch) => {
    try {
      return await withRun({ cacheDir: join(scratch, "store") }, (run) =>
        fetchInto(reveal(download), run, scratch),
      );
    } catch (error) {
      if (!(error instanceof WheelpackError) || error.code === "FILE_SYSTEM") throw error;
      const { code, message, hint } = redacted(withBazelCure(error));
      const marker = join(mkdtempSync(join(tmpdir(), "wheelpack-")), "fetch-again");
      writeFileSync(marker, "");
      const text =
        error instanceof Unbuildable ? message : `could not be fetched with what builds it: ${message}`;
      return { reason: { code, message: text, hint }, marker };
    }
  });
}

async function fetchInto(download: SourceDownload, run: Run, scratch: string): Promise<Fetched> {
  const { fetcher, store, inputs } = run;
  const request = requestFor(download, inputs);
  const { source, files: [sdist] = [] } = download.release;
  if (sdist) copyFileSync(await fetcher.fetch(request, sdist), ARCHIVE);
  else if (source.kind === "git" || source.kind === "folder") {
    const cwd = join(scratch, "tree");
    if (source.kind === "folder") await writeFolder(filesToBuild(source.path, inputs), cwd);
    else await checkOut(source.url, source.revision, cwd, { offline: false, env: inputs.env });
    const paths = filesBelow(cwd)
      .map((path) => `./${posixRelative(cwd, path)}`)
      .filter((path) => !path.split("/").includes(".git"));
    // It is an action's input, so it holds nothing of this machine or this moment.
    await create(
      { file: resolve(ARCHIVE), cwd, prefix: "source", portable: true, mtime: new Date("2000-01-01") },
      paths,
    );
  }
  const subdirectory = ("subdirectory" in source && source.subdirectory) || "";
  const { recipe, ignored } = download.supply;
  for (const warning of ignored) warn(warning);
  const backend = new Backend(
    projectIn(await unpackSource(ARCHIVE, join(scratch, "source")), subdirectory),
    scratch,
    {},
    recipe,
  );

  const host = hostWith(download.pythonVersion);
  const constraints = download.supply.constraints.map(parseRequirement);
  const supply: Supply = { ...request, ...download.supply, fetcher, store, inputs, constraints, warn };
  let wanted: readonly Requirement[] = backend.requirements;
  // Only the backend knows what else it needs. With no Python here, the action says what is missing.
  const interpreter = await findInterpreter(host.runtime, inputs.env).catch(() => undefined);
  if (interpreter)
    await backend.prepare(interpreter, (all) =>
      buildRequirements((wanted = all), interpreter.target, supply),
    );

  mkdirSync("requirements");
  const requirements = (await buildRequirements(wanted, host, supply)).map(({ filename, archive }) => {
    copyFileSync(archive, join("requirements", filename));
    return `requirements/${filename}`;
  });
  const settings = JSON.stringify({ config: recipe.config, variables: recipe.variables });
  return { archive: ARCHIVE, requirements, subdirectory, settings };
}

function hostWith(pythonVersion: string): Target {
  const system = process.platform === "darwin" ? "macos" : process.platform === "win32" ? "windows" : "linux";
  return targetAt(`${pythonVersion}-${system}-${process.arch === "arm64" ? "arm64" : "x86_64"}`);
}
