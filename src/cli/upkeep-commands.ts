import type { Command } from "commander";

export function addUpkeepCommands(program: Command): Command {
  return program;
}
