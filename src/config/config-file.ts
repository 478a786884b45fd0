import { join } from "node:path";
import type { Warn } from "../errors.js";
import { foldersUpFrom, isFile } from "../io/paths.js";
import { readToml, type KeyPath, type TomlDocument } from "../io/toml.js";
import { validate } from "../io/validation.js";
import type { Repository } from "../lock/repository.js";
import { dig } from "../util/collections.js";
import { configSchema, type ConfigKeys } from "./schema.js";

export interface ConfigFile {
  readonly folder: string;
  readonly document: TomlDocument;
  /** Where the keys are in the document. */
  readonly base: KeyPath;
  readonly keys: ConfigKeys;
}

const PYPROJECT_TABLE = ["tool", "wheelpack"];

export function configIn(folder: string, repository: Repository, warn: Warn): ConfigFile | undefined {
  const pyproject = repository.pyprojectIn(folder);
  const embedded = pyproject && dig(pyproject.data, ...PYPROJECT_TABLE) !== undefined ? pyproject : undefined;
  const file = join(folder, "wheelpack.toml");
  const document = isFile(file) ? readToml(file) : embedded;
  if (!document) return undefined;
  if (embedded && document !== embedded) {
    warn({
      code: "AMBIGUOUS_FILES",
      message: "[tool.wheelpack] is not used, because wheelpack.toml is beside this file",
      hint: "keep the configuration in one of them",
      file: embedded.file,
    });
  }
  const base = document === embedded ? PYPROJECT_TABLE : [];
  const keys = validate(
    document,
    configSchema,
    { code: "INVALID_CONFIG", hint: "correct or remove that key" },
    base,
  );
  return { folder, document, base, keys };
}

export function nearestConfig(start: string, repository: Repository, warn: Warn): ConfigFile | undefined {
  for (const folder of foldersUpFrom(start)) {
    const config = configIn(folder, repository, warn);
    if (config) return config;
  }
  return undefined;
}
