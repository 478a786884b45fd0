// `finish` for a configured function or layer. Like that, it is loaded only by a build that needs it.
import { LooseBytecode } from "../bytecode/bytecode.js";
import { findCompiler } from "../bytecode/find-compiler.js";
import type { ArtifactSettings } from "../config/settings.js";
import type { PlannedFile } from "../install/planned-file.js";
import type { Wheel } from "../install/wheel.js";
import type { Runtime } from "../lambda/runtimes.js";
import { finish } from "./finish.js";
import type { Session } from "./session.js";

export async function finishConfigured(
  session: Session,
  settings: ArtifactSettings,
  runtime: Runtime,
  files: readonly PlannedFile[],
  wheels: readonly Wheel[],
): Promise<readonly PlannedFile[]> {
  const { memory, warn, python, fetcher } = session;
  return finish(files, wheels, {
    ...{ ...settings, memory, warn },
    isLayer: !settings.handler,
    loose: session.shared(["bytecode"], () => new LooseBytecode(fetcher.store)),
    compiler: settings.bytecode
      ? await session.shared(["compiler", runtime], () => findCompiler(runtime, python, fetcher.store))
      : undefined,
  });
}
