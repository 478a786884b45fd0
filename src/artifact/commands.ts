// The commands, modules and files that first-party scripts and code start. Nothing is run, so these are the names
// that their text has.
import { bytesOf, sizeOf, type PlannedFile } from "../base/files/planned-file.js";
import { memoizeWeakly, unique } from "../base/util/collections.js";

export interface Script {
  readonly text: string;
  /** Without quotes, and a path without the task's folder. */
  readonly words: readonly string[];
  /** The last part of each word that may be a command. */
  readonly commands: readonly string[];
  /** The paths of the modules that it is sure to load: `-m web`, `web:app` and `python web.py`. */
  readonly modules: readonly string[];
}

const LARGEST = 1_000_000;
const TASK_FOLDER = /^(?:\.|\/var\/task|\$\{?(?:LAMBDA_TASK_ROOT|PWD)\}?)\//;
export const MAY_BE_SCRIPT = /\.(?:ba)?sh$/;

export function readScript({ content }: PlannedFile): Script {
  const whole = sizeOf(content) <= LARGEST ? bytesOf(content).toString("latin1") : "";
  const text = whole.includes("\0") ? "" : whole.replace(/(?:^|\s)#.*/g, "").replace(/\\\r?\n/g, " ");
  const words = text
    .replace(/["']/g, "")
    .split(/[\s=;&|()`,<>]+/)
    .map((word) => word.replace(TASK_FOLDER, ""))
    .filter(Boolean);
  const modules = words.flatMap((word, at) => {
    const before = words[at - 1] ?? "";
    if (/python[\d.]*$/.test(before) && /^\w+\.py$/.test(word)) return word.slice(0, -".py".length);
    if (before === "-m" && /^[a-z_][\w.]*$/i.test(word)) return word;
    return /^([a-z_][\w.]*):[a-z_][\w.]*$/i.exec(word)?.[1] ?? [];
  });
  return {
    text,
    words: unique(words),
    commands: unique(words.filter((_, at) => words[at - 1] !== "-m").map((word) => word.replace(/.*\//, ""))),
    modules: unique(modules.map((module) => module.replaceAll(".", "/"))),
  };
}

/** A string that starts a list or a call, as a command line does, or that has a path in bin/. */
const COMMAND_IN_CODE =
  /(?:(?:\[|\b(?:run|call|Popen|check_call|check_output|system|popen|which|split|exec[lv]p?e?)\(\(?|["']bin["']\s*[,/])\s*f?["']|\bbin\/)([\w.-]+)(?=["' ])(?!["']\](?!\s*[,)+]))/g;
export const STARTS_PROGRAMS = /\bsubprocess\b|\bos\.(?:system|popen|exec|spawn)/;

export function isScript({ path, executable, content }: PlannedFile): boolean {
  if (MAY_BE_SCRIPT.test(path)) return true;
  const mayBe = executable && !/\.[^/]*$/.test(path) && sizeOf(content) <= LARGEST;
  return mayBe && bytesOf(content).toString("latin1", 0, 2) === "#!";
}

/** The commands that a first-party file may run. Functions with the same sources share their files. */
export const commandsIn = memoizeWeakly(findCommands);

function findCommands(file: PlannedFile): readonly string[] {
  if (isScript(file)) return readScript(file).commands;
  if (!file.path.endsWith(".py") || sizeOf(file.content) > LARGEST) return [];
  const source = bytesOf(file.content).toString("latin1");
  return STARTS_PROGRAMS.test(source)
    ? Array.from(source.matchAll(COMMAND_IN_CODE), ([, name = ""]) => name)
    : [];
}
