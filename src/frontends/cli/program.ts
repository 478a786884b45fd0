// Makes the parser from the table of commands.
import { Command, type Argument, type HelpConfiguration, type Option } from "commander";
import { withoutSecrets } from "../../base/util/wording.js";
import { FLAGS_OF_OTHER_TOOLS, SHARED_OPTIONS } from "./flags.js";
import { print } from "./print.js";

export interface CommandSpec {
  readonly summary: string;
  /** What follows the name. Default: the arguments, then any flags. */
  readonly usage?: string;
  readonly arguments?: readonly Argument[];
  readonly flags?: readonly Option[];
  /** The shared flags that have an effect on it, if not all. The others are accepted, and left out of its help. */
  readonly shared?: readonly string[];
  readonly examples: readonly string[];
  /** By heading. */
  readonly commands?: Readonly<Record<string, Commands>>;
  /** Gets the arguments and the flags, under the names of the library's options. */
  readonly action?: (flags: never, command: Command) => void | Promise<void>;
}

export type Commands = Readonly<Record<string, CommandSpec>>;

/** Any other argument or flag has its option's name already. */
const RENAMED = { C: "cwd", arch: "architecture", label: "labels", layer: "layers", source: "sources" };

export function subcommandsOf({ commands = {} }: CommandSpec): Map<string, CommandSpec> {
  return new Map(Object.values(commands).flatMap((group) => Object.entries(group)));
}

export function createProgram(root: CommandSpec, version: string, help: HelpConfiguration): Command {
  const program = new Command("wheelpack").version(version).configureHelp(help).exitOverride();
  return register(program.configureOutput({ writeOut: print, outputError }), {
    ...root,
    flags: SHARED_OPTIONS,
  });
}

function outputError(text: string, write: (text: string) => void): void {
  // The value of an unknown flag may be anything, such as a password.
  const shown = text.replace(
    /^(error: unknown option '(?:--[^=\n]*(?==)|-\w))[^]*?'(?=\n(?:\(Did you mean .*\n)?$)/,
    "$1'",
  );
  const [line, flag = ""] = /^error: unknown option '(.*)'\n/.exec(shown) ?? [];
  const advice = FLAGS_OF_OTHER_TOOLS.find(([pattern]) => pattern.test(flag))?.[1];
  write(withoutSecrets(line && advice ? `${line}(${advice})\n` : shown));
}

function register(command: Command, spec: CommandSpec): Command {
  const { summary, arguments: operands = [], flags = [], action } = spec;
  for (const operand of requiredFirst(operands)) command.addArgument(operand);
  for (const flag of flags) command.addOption(flag);
  for (const [name, each] of subcommandsOf(spec)) register(command.command(name), each);
  if (action) command.action(() => action(valuesOf(command, operands) as never, command));
  return command.description(summary);
}

/** Commander fills arguments from the left. In `[name] <package>`, one word is the package. */
function requiredFirst(operands: readonly Argument[]): Argument[] {
  return operands.toSorted((a, b) => Number(b.required) - Number(a.required));
}

/** Sorted, since a build is remembered by its options, whichever order they came in. */
function valuesOf(command: Command, operands: readonly Argument[]): Record<string, unknown> {
  const values: Record<string, unknown> = { names: [], ...command.optsWithGlobals() };
  const filled = command.args.length < operands.length ? command.registeredArguments : operands;
  filled.forEach((it, at) => (values[it.name()] = command.processedArgs[at] as unknown));
  const renamed: Partial<Record<string, string>> = RENAMED;
  const names = Object.keys(values).sort();
  return Object.fromEntries(names.map((name) => [renamed[name] ?? name, values[name]]));
}
