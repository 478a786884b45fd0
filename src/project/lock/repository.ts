// Finds a function's project and lock on disk, and reads each file once.
import { basename, dirname, join } from "node:path";
import { WheelpackError, type Warn } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { isWithin } from "../../base/io/paths.js";
import { readToml, type TomlDocument } from "../../base/io/toml.js";
import type { Name } from "../../base/python/names.js";
import { getOrCreate } from "../../base/util/collections.js";
import { nameInSetup } from "../pyproject/code-folders.js";
import { describesProject, readProject, type Project } from "../pyproject/project.js";
import { compiledFrom, FIXED_NAMES, isCompiled, type LockFormat } from "./formats.js";
import type { Lock } from "./graph.js";
import { madeFrom } from "./made-lock.js";
import { readPdmLock } from "./pdm.js";
import { readPipfileLock } from "./pipfile.js";
import { readPoetryLock } from "./poetry.js";
import { readPylock } from "./pylock.js";
import { readRequirementList, type RequirementList } from "./requirement-list.js";
import { requirementsLock } from "./requirements.js";
import { readUvLock } from "./uv.js";

/** In order of preference. Changing the order changes users' zips. */
export const LOCK_NAMES = [
  "uv.lock",
  "poetry.lock",
  "requirements_lock.txt",
  "requirements.lock",
  "requirements.txt",
  "pdm.lock",
  "Pipfile.lock",
  "pylock.toml",
];

const RUN_LOCK = "run `wheelpack lock`";

export class Repository {
  readonly #pyprojects = new Map<string, TomlDocument | undefined>();
  readonly #projects = new Map<string, Project | undefined>();
  readonly #locks = new Map<string, Lock>();
  readonly #lists = new Map<string, RequirementList>();

  /** `hasLockCommand` is false where hints cannot point to `wheelpack lock`, as in Bazel. */
  constructor(
    private readonly inputs: Inputs,
    private readonly warn: Warn,
    private readonly readLockToml: (file: string, text: string, hint: string) => TomlDocument = readToml,
    private readonly hasLockCommand = false,
  ) {}

  pyprojectIn(folder: string): TomlDocument | undefined {
    return getOrCreate(this.#pyprojects, folder, () => this.inputs.tomlAt(join(folder, "pyproject.toml")));
  }

  projectIn(folder: string): Project | undefined {
    return getOrCreate(this.#projects, folder, () => {
      const document = this.pyprojectIn(folder);
      return document && describesProject(document) ? readProject(document) : undefined;
    });
  }

  lockNamesIn(folder: string): string[] {
    return LOCK_NAMES.filter((name) => this.inputs.isFile(join(folder, name)));
  }

  /** The nearest lock in `start` or above it. */
  findLock(start: string): string | undefined {
    for (const folder of this.inputs.foldersUpFrom(start)) {
      const found = this.lockNamesIn(folder);
      if (found[0] === undefined) continue;
      if (found.includes("uv.lock") && found.includes("poetry.lock")) {
        this.warn({
          code: "AMBIGUOUS_FILES",
          message: "there is a poetry.lock beside this file, and it is not used",
          hint: "choose one with the `lock` key or --lock",
          file: join(folder, "uv.lock"),
        });
      }
      return join(folder, found[0]);
    }
    return undefined;
  }

  /** `projectFile` stands in for the pyproject.toml beside the lock. */
  lockAt(file: string, projectFile?: string): Lock {
    if (projectFile !== undefined)
      this.#pyprojects.set(dirname(file), readToml(projectFile, this.inputs.readText(projectFile)));
    return getOrCreate(this.#locks, file, () => this.#read(file));
  }

  /** The lines of a requirements file. `undefined` for any other lock. */
  listAt(file: string): RequirementList | undefined {
    this.lockAt(file);
    return this.#lists.get(file);
  }

  /** Requirements text, read as if it were in `file`. */
  listFrom(file: string, text: string): RequirementList {
    const nameAt = (path: string): Name | undefined =>
      this.projectIn(path)?.name ?? nameInSetup(path, this.inputs);
    return readRequirementList(file, text, this.inputs, nameAt);
  }

  /** Each pyproject.toml that has been looked for, whether or not it exists. */
  get consulted(): string[] {
    return Array.from(this.#pyprojects, ([folder, found]) => found?.file ?? join(folder, "pyproject.toml"));
  }

  /** The project that a function in `start` belongs to: the nearest one that the lock can cover. */
  projectFor(start: string, lock: Lock | undefined): Project | undefined {
    for (const folder of this.inputs.foldersUpFrom(start)) {
      const project = !lock || isWithin(dirname(lock.file), folder) ? this.projectIn(folder) : undefined;
      if (project) return project;
    }
    // A requirements file with no project beside it stands for all of its pins.
    return (
      lock && (this.projectIn(dirname(lock.file)) ?? (lock.resolved ? this.projectIn(start) : undefined))
    );
  }

  #read(file: string): Lock {
    const name = basename(file);
    if (name === "pyproject.toml" || name === "Pipfile") {
      throw new WheelpackError({
        code: "UNSUPPORTED",
        message: "this file declares dependencies, and does not lock them",
        hint: `${this.hasLockCommand ? RUN_LOCK : `run \`${name === "Pipfile" ? "pipenv" : "uv"} lock\``}, and use the file that it writes as the lock`,
        file,
      });
    }
    const text = this.inputs.readText(file);
    const format = formatOf(name, text);
    const lock = this.#parse(file, text, format);
    return this.hasLockCommand && this.#canRelock(file, format) ? { ...lock, relock: RUN_LOCK } : lock;
  }

  #canRelock(file: string, format: LockFormat): boolean {
    if (!isCompiled(format)) return basename(file) === FIXED_NAMES[format][0];
    const list = this.#lists.get(file);
    if (list && (!list.isHashed || madeFrom(list))) return true;
    return compiledFrom(file, this.inputs, this.projectIn(dirname(file))) !== undefined;
  }

  #parse(file: string, text: string, format: LockFormat): Lock {
    const { inputs } = this;
    const folder = dirname(file);
    const toml = (): TomlDocument =>
      this.readLockToml(file, text, "restore the file, or lock the project again");
    switch (format) {
      case "uv":
        return readUvLock(toml(), inputs, (path) => this.pyprojectIn(path));
      case "poetry":
        return readPoetryLock(toml(), this.projectIn(folder));
      case "pdm":
        return readPdmLock(toml(), inputs, this.projectIn(folder));
      case "pipenv":
        return readPipfileLock(file, text, inputs);
      case "pylock":
        if (!/^\s*lock-version\s*=/m.test(text) && /^[\w.-]+(?:\[.*\])?==\w/m.test(text))
          throw misnamed(file);
        return readPylock(toml(), this.projectIn(folder));
      case "requirements":
        return requirementsLock(
          getOrCreate(this.#lists, file, () => this.listFrom(file, text)),
          this.projectIn(folder),
        );
    }
  }
}

function misnamed(file: string): WheelpackError {
  return new WheelpackError({
    code: "INVALID_LOCK",
    message: "this file is named like a pylock.toml, but holds requirements text",
    hint: "rename it to requirements.txt, or write it again with `uv export --format pylock.toml -o pylock.toml`",
    file,
  });
}

export function formatOf(name: string, text: string): LockFormat {
  if (name === "uv.lock") return "uv";
  if (name === "poetry.lock" || /^content-hash = "/m.test(text)) return "poetry";
  if (name === "pdm.lock" || /^lock_version = "/m.test(text)) return "pdm";
  if (name === "Pipfile.lock" || /^\s*\{/.test(text)) return "pipenv";
  if (/^pylock\.(?:.+\.)?toml$/.test(name) || /^lock-version = ["']/m.test(text)) return "pylock";
  return /^version = \d+$/m.test(text) ? "uv" : "requirements";
}
