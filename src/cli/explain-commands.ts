import type { Command } from "commander";

export function addExplainCommands(program: Command): Command {
  return program;
}
