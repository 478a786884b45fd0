// The commands that go on until they are interrupted.
import { printable } from "../../base/util/wording.js";
import * as api from "../../index.js";
import { columns } from "./format.js";
import { print } from "./print.js";
import { reportError } from "./report.js";
import { run, type Flags } from "./run.js";

export function onError(error: Error): void {
  reportError(error);
}

/** There may be many, so each takes one line. */
export function printJsonLine(value: unknown): void {
  print(`${JSON.stringify(value)}\n`);
}

export async function dev(flags: Flags<api.DevOptions>): Promise<void> {
  // Whoever reads the logs may go away, and the functions must not end with an error for that.
  process.stderr.on("error", () => undefined);
  await run(flags, (options, status) =>
    api.dev({
      ...options,
      onError,
      onLog: ({ name, source, text }) => {
        // The downloads are over, and their summary must not land among the logs.
        status.end();
        process.stderr.write(
          source === "function" ? `[${name}] ${text}\n` : `[${name}] -- ${printable(text)}\n`,
        );
      },
      onServing: (serving) => {
        status.end();
        if (flags.json) printJsonLine(serving);
        else print(formatServing(serving));
      },
    }),
  );
}

function formatServing({ url, functions }: api.Serving): string {
  const rows = Object.entries(functions).flatMap(([name, { url: own, routes, debugPort }]) =>
    [
      ...(routes.length > 0 ? routes : [own]),
      ...(debugPort === null ? [] : [`debugger on port ${debugPort}`]),
    ].map((text, at) => [at === 0 ? name : "", text]),
  );
  return printable([`Listening on ${url}`, ...columns(rows)].join("\n  ") + "\n");
}
