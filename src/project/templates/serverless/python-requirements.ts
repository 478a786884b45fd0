// `custom.pythonRequirements`, the settings of serverless-python-requirements 6, in the configuration's words.
import { basename, join, resolve } from "node:path";
import picomatch from "picomatch/posix.js";
import { unlessProblem, WheelpackError, type Warning } from "../../../base/errors.js";
import { showPath } from "../../../base/io/paths.js";
import { normalizeName } from "../../../base/python/names.js";
import { dig } from "../../../base/util/collections.js";
import { didYouMean } from "../../../base/util/wording.js";
import type { AddedFiles } from "../../config/packaging.js";
import type { Pattern } from "../../config/patterns.js";
import { LOCK_NAMES } from "../../lock/repository.js";
import type { Draft } from "../draft.js";
import { entriesOf, type Node } from "../yaml.js";
import { ignored, OLD_PLUGIN, type Service } from "./service.js";

/** The framework makes the logical id PythonRequirementsLambdaLayer of it. */
export const REQUIREMENTS_LAYER = "pythonRequirements";

const FOLLOWED = [
  ...["layer", "fileName", "vendor", "noDeploy"],
  ...["slim", "slimPatterns", "slimPatternsAppendDefaults", "strip"],
  ...["usePipenv", "usePoetry", "requirePoetryLockFile"],
  ...["poetryWithGroups", "poetryWithoutGroups", "poetryOnlyGroups"],
];
/** They say how pip is run, and not what is shipped. */
const NEEDLESS = /^docker(?!ExtraFiles)|[cC]ache|^cleanupZipHelper$/;
const INSTEAD = new Map([
  [
    "zip",
    "the packages are shipped unzipped, within Lambda's 250 MiB; if they do not fit, try `prune` and `slim`",
  ],
  ["dockerExtraFiles", "copy those files into the repository, and list them under `files`"],
  ["pipCmdExtraArgs", "the runtime and CPU choose the wheels; put an index or -c into the requirements file"],
  ["pythonBin", "remove it, since each function's runtime chooses the wheels"],
]);

export class PythonRequirements {
  readonly #node: Node | undefined;

  constructor(private readonly service: Service) {
    this.#node = service.custom("pythonRequirements");
  }

  get isInUse(): boolean {
    return !!this.#node || this.service.plugins.includes(OLD_PLUGIN);
  }

  /** Where `layer` is turned on, if it is. */
  get layer(): Node | undefined {
    return this.service.isFalse(this.#node, "layer") ? undefined : this.#at("layer");
  }

  /** Code may import the old plugin's helper for `zip` without a `try`. */
  get generated(): [string, string][] {
    const isZipped = unlessProblem(() => this.service.isTrue(this.#node, "zip"));
    return isZipped
      ? [["unzip_requirements.py", "# The packages are not zipped, so there is nothing to do.\n"]]
      : [];
  }

  get warnings(): Warning[] {
    return [...entriesOf(this.#node)].flatMap(([key, node]) => {
      if (FOLLOWED.includes(key) || NEEDLESS.test(key)) return [];
      if (unlessProblem(() => this.service.isFalse(node) || this.service.variables.items(node).length === 0))
        return [];
      const hint = INSTEAD.get(key) ?? `${didYouMean(key, FOLLOWED)}remove it`;
      return ignored(node, `pythonRequirements.${key} is not followed`, hint);
    });
  }

  /** Says which packages `draft` gets, for code in `folder`. Returns the patterns of their files to leave out. */
  choosePackages(draft: Draft, folder: string): Pattern[] {
    const { service } = this;
    const written = (key: string): Node | undefined => entriesOf(this.#node).get(key);
    const dropped: string[] = [];
    draft.set("lock", written("fileName"), () => this.#lock(draft, folder));
    draft.set("provided", written("noDeploy"), () => {
      const names = this.#texts("noDeploy").filter((name) => /^[\w.-]+$/.test(name));
      // It also drops a module of that name, such as dateutil.
      dropped.push(...names.flatMap((name) => [name, `${name}.py`]));
      draft.notDeployed = names.map(normalizeName);
      return names.length > 0 ? [...draft.notDeployed] : undefined;
    });
    draft.set("slim", written("slim"), () => {
      if (!service.isTrue(this.#node, "slim")) return undefined;
      const patterns = service.isFalse(this.#node, "slimPatterns") ? [] : this.#texts("slimPatterns");
      dropped.push(...patterns);
      if (!service.isFalse(this.#node, "strip")) draft.keys.strip = true;
      return patterns.length === 0 || !service.isFalse(this.#node, "slimPatternsAppendDefaults");
    });
    draft.set("groups", written("poetryOnlyGroups") ?? written("poetryWithGroups"), () => {
      if (!unlessProblem(() => this.#isPoetry(folder))) return undefined;
      const [only, without] = [this.#texts("poetryOnlyGroups"), this.#texts("poetryWithoutGroups")];
      const groups =
        only.length > 0
          ? only
          : ["main", ...this.#texts("poetryWithGroups")].filter((group) => !without.includes(group));
      if (!groups.includes("main")) draft.keys.dependencies = [];
      const others = groups.filter((group) => group !== "main");
      return others.length > 0 ? others.map(normalizeName) : undefined;
    });
    return dropped.map(withContents);
  }

  /** The service's folder, and then a function's own. Their files go beside the packages. */
  vendored(draft: Draft, declared?: Node): AddedFiles[] {
    const { variables, folder, inputs } = this.service;
    return [this.#node, declared].flatMap((owner) => {
      const [node, path] = [variables.at(owner, "vendor"), variables.text(owner, "vendor")];
      if (!node || path === undefined) return [];
      const from = resolve(folder, path);
      if (inputs.kindOf(from) === "folder") return { from, to: "" };
      const message = `there is no folder ${showPath(from)}, so nothing is vendored`;
      draft.warnings.push(ignored(node, message, "run what fills it, or remove `vendor`"));
      return [];
    });
  }

  /** `undefined` leaves the choice to the usual search. */
  #lock(draft: Draft, folder: string): string | undefined {
    const { service } = this;
    const { inputs } = service;
    if (!this.isInUse && !service.hasPlugin) return undefined;
    const fileName = service.variables.text(this.#node, "fileName") ?? "requirements.txt";
    const requirements = resolve(folder, fileName);
    const wanted = this.#isPoetry(folder)
      ? join(folder, "poetry.lock")
      : this.#isPipenv()
        ? join(service.folder, "Pipfile.lock")
        : requirements;
    const isNamed = wanted === requirements && wanted !== join(folder, "requirements.txt");
    const others = [...(service.hasPlugin ? inputs.foldersUpFrom(folder) : [folder])]
      .flatMap((each) => LOCK_NAMES.map((name) => join(each, name)))
      .filter((file) => file !== wanted && inputs.isFile(file));
    const warn = (message: string, hint: string): void =>
      void draft.warnings.push((draft.ofLock = ignored(this.#node ?? service.root, message, hint)));

    if (inputs.isFile(wanted)) {
      if (isNamed) draft.codeFolder = folder;
      if (!service.hasPlugin || isNamed || folder !== service.folder) return wanted;
      // Wheelpack's plugin has its own order of locks, which its users rely on.
      const rival = LOCK_NAMES.map((name) => join(folder, name)).find((file) => inputs.isFile(file));
      if (rival === join(folder, "poetry.lock") && service.isFalse(this.#node, "usePoetry")) return wanted;
      // All of the file is installed, unless a project beside it says which of its pins are needed.
      if (rival === requirements && (this.isInUse || !this.#declaresDependencies(folder)))
        draft.codeFolder = folder;
      if (rival !== undefined && rival !== wanted && this.isInUse) {
        const message = `the packages come from ${showPath(rival)}, where ${OLD_PLUGIN} took ${showPath(wanted)}`;
        warn(message, "choose one with `lock` under custom.wheelpack");
      }
      return undefined;
    }
    if (wanted === requirements && !isNamed) return undefined;
    if (others.length > 0) {
      const hint = "create that file, or choose the other with `lock` under custom.wheelpack";
      warn(
        `there is no ${showPath(wanted)}, so the packages come from the lock or requirements that there are`,
        hint,
      );
      return undefined;
    }
    const isPipenv = basename(wanted) === "Pipfile.lock";
    // The planner tells of a Poetry project that has no lock, and a module may well have no requirements.
    if (!isPipenv && !(isNamed && folder === service.folder)) return undefined;
    throw new WheelpackError({
      code: "NO_LOCK",
      message: `the packages come from ${showPath(wanted)}, which does not exist`,
      hint: isPipenv ? "run `pipenv lock`" : "create that file, or correct `fileName`",
      ...(draft.places.lock ?? { file: service.file }),
    });
  }

  #declaresDependencies(folder: string): boolean {
    const data = this.service.inputs.tomlAt(join(folder, "pyproject.toml"))?.data;
    const lists = [dig(data, "project", "dependencies"), dig(data, "tool", "poetry", "dependencies")];
    return lists.some((list) => Object.keys(list ?? {}).length > 0);
  }

  #isPoetry(folder: string): boolean {
    if (this.service.isFalse(this.#node, "usePoetry")) return false;
    const requires = dig(
      this.service.inputs.tomlAt(join(folder, "pyproject.toml"))?.data,
      "build-system",
      "requires",
    );
    return Array.isArray(requires) && requires.some((each) => String(each).startsWith("poetry"));
  }

  /** One with only development packages says nothing of the functions. */
  #isPipenv(): boolean {
    const { inputs, folder } = this.service;
    if (this.service.isFalse(this.#node, "usePipenv")) return false;
    const packages = dig(unlessProblem(() => inputs.tomlAt(join(folder, "Pipfile")))?.data, "packages");
    return Object.keys(packages ?? {}).length > 0;
  }

  #at(key: string): Node | undefined {
    return this.service.variables.at(this.#node, key);
  }

  #texts(key: string): string[] {
    return this.service.variables.texts(this.#node, key);
  }
}

/** The old plugin deletes what matches, so a folder goes with all that is in it. */
function withContents(text: string): Pattern {
  const glob = text.replace(/^\.?\/|\/$/g, "");
  const matches = picomatch([glob, `${glob}/**`].filter(Boolean), { dot: true, nonegate: true });
  return { text, negated: false, prefix: "", matches: (path) => matches(path) };
}
