// Which indexes the user's own Python tools use. Wheelpack holds no index address of its own.
import { homedir } from "node:os";
import { tryParse } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { runProgram } from "../../base/io/programs.js";
import { dig } from "../../base/util/collections.js";
import type { Index } from "../../project/lock/graph.js";
import { pathOfFileUrl, toUrl } from "../../project/lock/locations.js";
import { withVariables } from "../../project/lock/pins.js";
import {
  pdmSources,
  pipSettings,
  switchOf,
  tables,
  textOf,
  toolTable,
  uvTables,
  uvValue,
  wordsOf,
} from "./tool-settings.js";
import { uvIndexes, uvLinks, uvTies, type Tie, type UvIndex } from "./uv-indexes.js";

export interface IndexSettings {
  /** Pages and folders of files, which add to what the indexes have. */
  readonly links: readonly Index[];
  /** uv's further indexes. */
  readonly first: readonly Index[];
  /** pip's and Poetry's, which come before the default index too. */
  readonly extra: readonly Index[];
  /** Each tool's default index, the strongest first. */
  readonly defaults: readonly Index[];
  /** Poetry's and PDM's, for what no other has. */
  readonly last: readonly Index[];
  /** uv's that only some packages come from. */
  readonly explicit: readonly Index[];
  readonly ties: readonly Tie[];
  /** `no-index`, or a default index that is explicit. */
  readonly without?: "any" | "default";
  /** uv's `index-strategy`. */
  readonly strategy?: string;
  /** It is one of the `unsafe-*`, which trust every index with every name. */
  readonly isUnsafe: boolean;
  /** uv's `exclude-newer`. */
  readonly cutoff?: string;
  /** uv's settings that Wheelpack does not follow. */
  readonly ignored: { readonly torchBackend: boolean; readonly proxyIndex: boolean };
}

export function indexSettings(folder: string, inputs: Inputs): IndexSettings {
  const [uv, pip] = [uvTables(folder, inputs), pipSettings(inputs)];
  const ofUv = uvIndexes(uv, folder, inputs);
  const uvSetting = (variable: string, key: string): unknown => inputs.variable(variable) || uvValue(uv, key);
  const at = (text: unknown): Index[] =>
    wordsOf(text).map((word) => ({ url: toUrl(word.replace(/^~(?=\/)/, homedir()), folder) }));

  const uvDefaults = ofUv.filter(({ isDefault }) => isDefault);
  const usable = (isShared: boolean): UvIndex[] =>
    uvDefaults.filter((each) => !each.isExplicit && !!each.isShared === isShared);
  const poetry = poetryIndexes(folder, inputs);
  const pdm = pdmSources(folder, inputs).flatMap((source) =>
    at(withVariables(textOf(source("url")) ?? "", inputs)).map(({ url }) => ({
      url,
      flat: source("type") === "find_links",
      isDefault: source("name") === "pypi",
    })),
  );
  const pipLinks = at(pip("find-links")).map(({ url }) => ({ url, flat: true }));
  // An image's own pip.conf often names a folder that is not there.
  const exists = ({ url }: Index): boolean =>
    !url.startsWith("file:") || !!inputs.kindOf(tryParse(pathOfFileUrl, url) ?? "");
  const hasNoIndex = uvValue(uv, "no-index") === true || switchOf(pip("no-index"));
  const strategy = textOf(uvSetting("UV_INDEX_STRATEGY", "index-strategy"));
  const cutoff = uvSetting("UV_EXCLUDE_NEWER", "exclude-newer");
  return {
    links: [...uvLinks(uv, folder, inputs), ...pipLinks].filter(exists),
    first: ofUv.filter(({ isDefault, isExplicit }) => !isDefault && !isExplicit),
    extra: [...at(pip("extra-index-url")), ...poetry.extra],
    defaults: [
      ...usable(false),
      ...at(inputs.variable("PIP_INDEX_URL")),
      ...at(inputs.variable("POETRY_PYPI_MIRROR_URL")),
      ...pdm.filter(({ isDefault }) => isDefault),
      ...poetry.defaults,
      ...(inputs.variable("PIP_CONFIG_FILE")
        ? [...at(pip("index-url")), ...usable(true)]
        : [...usable(true), ...at(pip("index-url"))]),
    ].map(({ url, flat }: Index) => ({ url, flat })),
    last: [...poetry.last, ...pdm.filter(({ isDefault }) => !isDefault)],
    explicit: ofUv.filter(({ isExplicit }) => isExplicit),
    ties: uvTies(ofUv, folder, inputs),
    without: hasNoIndex ? "any" : uvDefaults[0]?.isExplicit ? "default" : undefined,
    strategy,
    isUnsafe: strategy?.startsWith("unsafe") === true,
    cutoff: cutoff instanceof Date ? cutoff.toISOString() : textOf(cutoff),
    ignored: {
      torchBackend: !!uvSetting("UV_TORCH_BACKEND", "torch-backend"),
      proxyIndex: !!uvSetting("UV_PROXY_INDEX", "proxy-index"),
    },
  };
}

/** A primary source replaces the public index, unless that is listed too. */
function poetryIndexes(
  projectFolder: string,
  inputs: Inputs,
): Record<"extra" | "defaults" | "last", Index[]> {
  for (const folder of inputs.foldersUpFrom(projectFolder)) {
    const sources = tables(dig(toolTable(folder, "poetry", inputs), "source"));
    if (sources.length === 0) continue;
    const ranked = (priority: RegExp): unknown[] =>
      sources.filter((source) =>
        priority.test(
          textOf(dig(source, "priority")) ?? (dig(source, "secondary") ? "secondary" : "primary"),
        ),
      );
    const indexesOf = (some: readonly unknown[]): Index[] =>
      some.flatMap((source) => wordsOf(dig(source, "url")).map((url) => ({ url: toUrl(url, folder) })));
    const isPublic = (source: unknown): boolean => /^pypi$/i.test(textOf(dig(source, "name")) ?? "");
    const [primary, others] = [
      indexesOf(ranked(/primary|default/)),
      indexesOf(ranked(/supplemental|secondary/)),
    ];
    return sources.some(isPublic)
      ? { extra: primary, defaults: [], last: others }
      : { extra: [], defaults: primary.slice(0, 1), last: [...primary.slice(1), ...others] };
  }
  return { extra: [], defaults: [], last: [] };
}

const HELP_COMMANDS = [
  ["uv", "help", "pip", "install"],
  ["pip3", "download", "--help"],
  ["pip", "download", "--help"],
  // -I keeps a `pip` module in the working folder from being run.
  ["python3", "-I", "-m", "pip", "download", "--help"],
  ["python", "-I", "-m", "pip", "download", "--help"],
] as const;

/** The default index that an installed uv or pip states in its help. */
export async function installerDefaultIndex(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const options = { env: { ...env, COLUMNS: "1000", NO_COLOR: "1" }, timeout: 20_000 };
  for (const [command, ...words] of HELP_COMMANDS) {
    const { stdout } = await runProgram([command, ...words], options);
    const url = /Package\s+Index\s+\((?:by\s+)?default:?\s+<?(https?:\/\/[^\s>)]+)/i.exec(
      stdout.toString(),
    )?.[1];
    if (url) return url;
  }
  return undefined;
}
