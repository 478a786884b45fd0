// What every command does: its flags become options, and its messages go to stderr.
import type { Architecture, CommonOptions, Runtime } from "../index.js";
import { Status } from "./status.js";

export interface Flags {
  readonly C?: string;
  readonly handler?: string;
  readonly source?: string[];
  readonly prune?: boolean;
  readonly runtime?: Runtime;
  readonly arch?: Architecture;
  readonly lock?: string;
  readonly indexUrl?: string;
  readonly onlyBinary?: boolean;
  readonly crossCompile?: boolean;
  readonly pythonHeaders?: string;
  readonly offline?: boolean;
  readonly cacheDir?: string;
  readonly out?: string;
  readonly json?: boolean;
  readonly files?: boolean;
  readonly python?: string;
}

export async function run<T>(
  names: string[],
  flags: Flags,
  command: (options: CommonOptions) => Promise<T>,
): Promise<T> {
  const status = new Status();
  const { C: cwd, source: sources, arch: architecture, handler, prune, runtime, lock, out } = flags;
  const { indexUrl, offline, cacheDir, onlyBinary, crossCompile, pythonHeaders } = flags;
  const { onWarning, onProgress, onBuild } = status;
  try {
    return await command({
      ...{ cwd, names, handler, sources, prune, runtime, architecture, lock, out },
      ...{
        indexUrl,
        offline,
        cacheDir,
        onlyBinary,
        crossCompile,
        pythonHeaders,
        onWarning,
        onProgress,
        onBuild,
      },
    });
  } finally {
    status.end();
  }
}

export function toJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
