// Which files the framework would zip: its default excludes, then `exclude`, then `include` and `patterns`.
import { basename, join, resolve } from "node:path";
import picomatch from "picomatch/posix.js";
import { tryParse, unlessProblem } from "../../../base/errors.js";
import { LONGEST_PATH } from "../../../base/input-limits.js";
import { posixRelative } from "../../../base/io/paths.js";
import { unique } from "../../../base/util/collections.js";
import type { AddedFiles } from "../../config/packaging.js";
import { parsePattern, type Pattern } from "../../config/patterns.js";
import { templateError, type Node } from "../yaml.js";
import type { Service } from "./service.js";

/** Source: defaultExcludes in the framework's package-service.js. */
const DEFAULT_EXCLUDES = [
  ".git/**",
  ".gitignore",
  ".DS_Store",
  "npm-debug.log",
  "yarn-*.log",
  ".serverless/**",
  ".serverless_plugins/**",
];

/** Wheelpack leaves these out unless a pattern names them. */
const NAMES_IGNORED = /(?:^|\/)(?:\.env[^/]*|node_modules|\.venv|dist)(?:\/|$)/;

interface Rule {
  readonly glob: string;
  readonly includes: boolean;
  readonly matches: (path: string) => boolean;
}

export class PackagePatterns {
  readonly #rules: readonly Rule[];
  /** Equal for patterns that choose alike. */
  readonly key: string;

  /** `owners` have a `package`: the service, and perhaps a function or a layer. Patterns start at `folder`. */
  constructor(
    private readonly service: Service,
    owners: readonly Node[],
    private readonly folder = service.folder,
  ) {
    const listed = (...keys: string[]): string[] =>
      owners.flatMap((owner) => keys.flatMap((key) => service.variables.texts(owner, "package", key)));
    const [excludes, patterns] = [
      unique([...frameworksOwn(service, folder === service.folder), ...listed("exclude")]),
      unique(listed("include", "patterns")),
    ];
    const rule = (text: string, includes: boolean, withContents: boolean): Rule[] => {
      const glob = text.replace(/^!/, "").replace(/^(?:\.\/)+/, "");
      if (glob.length > LONGEST_PATH)
        throw templateError(
          owners.at(-1) ?? service.root,
          "a pattern under `package` is too long",
          "shorten it",
        );
      // The framework does not look into a folder that `patterns` leaves out by a plain name.
      const isFolder = withContents && !glob.endsWith("/") && !picomatch.scan(basename(glob)).isGlob;
      const globs = isFolder ? [glob, `${glob}/**`] : [glob];
      return glob === "" ? [] : [{ glob, includes, matches: picomatch(globs, { dot: true }) }];
    };
    this.#rules = [
      ...excludes.flatMap((text) => rule(text, text.startsWith("!"), false)),
      ...patterns.flatMap((text) => rule(text, !text.startsWith("!"), text.startsWith("!"))),
    ];
    this.key = JSON.stringify([folder, excludes, patterns]);
  }

  /** The last pattern that matches decides. */
  #verdict(file: string): boolean | undefined {
    const path = posixRelative(this.folder, file);
    return this.#rules.findLast(({ matches }) => matches(path))?.includes;
  }

  readonly ships = (file: string): boolean => this.#verdict(file) ?? true;

  /** What patterns such as ../shared/** bring in. The framework drops the dots from its path. */
  get outside(): AddedFiles[] {
    const bases = this.#rules
      .filter(({ glob, includes }) => includes && glob.startsWith("../"))
      .map(({ glob }) => picomatch.scan(glob).base);
    return unique(bases)
      .map((base) => ({
        from: resolve(this.folder, base),
        to: base.replace(/^(?:\.\.(?:\/|$))+/, ""),
        ships: (file: string) => this.#verdict(file) ?? false,
      }))
      .filter(({ from }) => this.service.inputs.kindOf(from));
  }

  /** For `keep`, in a zip whose root is `root`. */
  named(root: string): Pattern[] {
    const prefix = root === this.folder ? "" : `${posixRelative(this.folder, root)}/`;
    return this.#rules
      .filter(({ glob, includes }) => includes && glob.startsWith(prefix) && NAMES_IGNORED.test(glob))
      .flatMap(
        ({ glob }) => tryParse(parsePattern, glob.slice(prefix.length).replace(/^(?:\.\.\/)+/, "")) ?? [],
      );
  }

  /** Those such as !secrets/, which look as if they left a folder out. In the framework they match nothing. */
  get idle(): string[] {
    return this.#rules
      .filter(({ glob, includes }) => !includes && glob.endsWith("/") && !NAMES_IGNORED.test(glob))
      .map(({ glob }) => glob)
      .filter(
        (glob) =>
          this.service.inputs.kindOf(join(this.folder, glob)) && this.ships(join(this.folder, glob, "_")),
      );
  }

  /** Whether the framework would ship the .env in `root` although no pattern asks for it. */
  shipsDotenvUnasked(root: string): boolean {
    const file = join(root, ".env");
    const isNamed = this.named(root).some(({ matches }) => matches(".env"));
    return !isNamed && this.ships(file) && this.service.inputs.isFile(file);
  }
}

function frameworksOwn(service: Service, isFunction: boolean): string[] {
  const { variables, root, folder } = service;
  const layers = isFunction ? [...service.declared("layers").values()] : [];
  const folders = [
    unlessProblem(() => variables.text(root, "plugins", "localPath")),
    unlessProblem(() => variables.text(root, "package", "path")),
    ...layers.map((layer) => variables.text(layer, "path")),
  ];
  return [
    ...DEFAULT_EXCLUDES,
    basename(service.file),
    ...folders
      .flatMap((each) => (each && posixRelative(folder, resolve(folder, each))) || [])
      .map((each) => `${each}/**`),
    ...(service.isTrue(root, "useDotenv") ? [".env*"] : []),
  ];
}
