// One function under `dev`: its unpacked files, and processes that stay until those files or its settings change.
import { mkdirSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileAt, withBytes } from "../../base/files/planned-file.js";
import { SDK_PACKAGES } from "../../base/lambda/sdk.js";
import { variableOf } from "../../base/lambda/wrappers.js";
import { listSome } from "../../base/util/wording.js";
import { commandFor, environmentOf, foldersIn, type Folders } from "../invoke/bootstrap.js";
import type { Launch } from "../invoke/instance.js";
import type { Call, Outcome } from "../invoke/runtime-api.js";
import { mentionsSdk } from "../invoke/unpack.js";
import type { Build } from "./builds.js";
import type { Declared } from "./declared.js";
import { Mirror, type Difference } from "./mirror.js";
import { Pool, type Answer } from "./pool.js";
import { preludeFor } from "./prelude.js";
import type { DevLog } from "./types.js";

export interface Surroundings {
  readonly scratch: string;
  readonly debug?: { readonly port: number; readonly waits: boolean };
  readonly onLog: (source: DevLog["source"], text: string) => void;
  readonly onError: (error: unknown) => void;
}

/** A function may call itself, and a page makes several requests at once. */
const MOST_PROCESSES = 8;
/** Lambda does not count the import against a call's time either. Here the first one also compiles every package. */
const LEAST_IMPORT_SECONDS = 30;
/** After each failed import, the client suggests at length that AWS may have updated the runtime. */
const ABOUT_AWS_UPDATES = "\tLAMBDA_WARNING: Unhandled exception.";

export class WarmFunction {
  /** Set while its process imports. */
  starting?: Promise<void>;
  readonly #folders: Folders;
  readonly #task: Mirror;
  readonly #opt: Mirror;
  /** The last one takes the calls, unless it has been retired too. */
  #pools: Pool[] = [];
  /** What the open pool was started with. */
  #launch?: string;
  #mentionsSdk = false;

  constructor(
    private readonly name: string,
    private readonly around: Surroundings,
  ) {
    this.#folders = foldersIn(join(around.scratch, "functions", name));
    [this.#task, this.#opt] = [new Mirror(this.#folders.task), new Mirror(this.#folders.opt)];
  }

  /** Restarts it, unless this is what runs already. One update must end before the next starts. */
  async update(build: Build, declared: Declared): Promise<void> {
    const differences = [this.#task.compare(build.task), this.#opt.compare(build.opt)];
    const launch = await this.#launchOf(build, declared, differences);
    const changed = differences.flatMap(({ written, removed }) => [
      ...written.map(({ path }) => path),
      ...removed,
    ]);
    const isSame = changed.length === 0 && JSON.stringify(launch) === this.#launch;
    const isFirst = this.#pools.length === 0;
    if (!isSame) await this.retire();
    for (const { apply } of differences) await apply();
    if (isSame) return;

    const { debug, onLog, onError } = this.around;
    if (debug) {
      const origins = Object.fromEntries([...this.#task.origins(), ...this.#opt.origins()]);
      writeFileSync(this.#originsFile, JSON.stringify(origins));
    }
    const onLine = (text: string): void => {
      if (!text.includes(ABOUT_AWS_UPDATES)) onLog("function", this.#withOrigins(text));
    };
    const onIdleEnd = ({ error }: Outcome): void =>
      onLog(
        "wheelpack",
        `ended with ${error?.errorType ?? ""}: ${error?.errorMessage ?? ""}; the next call starts it again`,
      );
    const pool = new Pool(launch, { onLine, onIdleEnd, onError }, debug ? 1 : MOST_PROCESSES);
    [this.#pools, this.#launch] = [
      [...this.#pools.filter(({ isEmpty }) => !isEmpty), pool],
      JSON.stringify(launch),
    ];
    const instance = pool.warm();
    if (!isFirst) onLog("wheelpack", `restarting${changed.length > 0 ? ` for ${listSome(changed, 3)}` : ""}`);
    if (debug?.waits) onLog("wheelpack", `waiting for a debugger on port ${debug.port}`);
    const starting = (this.starting = instance.imported);
    void starting.then(() => {
      if (this.starting === starting) this.starting = undefined;
      const { start, ready } = instance.times;
      if (ready !== undefined)
        onLog("wheelpack", `ready, after an import of ${Math.round(ready - (start ?? ready))} ms`);
    });
  }

  /** `undefined` if the function was replaced before it could take the call. */
  async call(call: Call): Promise<Answer | undefined> {
    return this.#pools.at(-1)?.call(call);
  }

  /** No further call gets the present code. A debugger's port is needed again, so its call is cut short. */
  async retire(): Promise<void> {
    this.#launch = undefined;
    if (this.around.debug) return this.stop();
    for (const pool of this.#pools) pool.retire();
  }

  async stop(): Promise<void> {
    this.#launch = undefined;
    await Promise.all(this.#pools.map((pool) => pool.stop()));
  }

  get #originsFile(): string {
    return join(this.#folders.opt, "../origins.json");
  }

  async #launchOf(
    build: Build,
    declared: Declared,
    differences: Difference[],
  ): Promise<Omit<Launch, "onLog">> {
    const { name, around } = this;
    const { handler } = build.settings;
    const folders = {
      ...this.#folders,
      client: await build.tool("client"),
      ...(this.#needsSdk(build, differences) && { runtime: await build.tool("sdk") }),
    };
    mkdirSync(folders.runtime, { recursive: true });
    const debug = around.debug && {
      ...around.debug,
      folder: await build.tool("debugger"),
      origins: this.#originsFile,
    };
    const variable = variableOf(handler);
    const env = {
      ...(variable !== undefined && handler.wrapped && { [variable]: handler.wrapped.text }),
      ...declared.variables,
    };
    const python = [build.python.executable];
    const prelude = preludeFor(join(around.scratch, "bytecode"), debug);
    return {
      command: commandFor(python, folders, handler, env.PYTHONPATH, prelude),
      cwd: folders.task,
      env: environmentOf(
        { name, handler, runtime: build.target.runtime, folders, python, env },
        declared.shell,
      ),
      importTimeout: debug ? undefined : Math.max(declared.timeout, LEAST_IMPORT_SECONDS),
    };
  }

  /** Lambda always has it. Here it is downloaded only for code that may use it. */
  #needsSdk({ task, opt, settings }: Build, differences: readonly Difference[]): boolean {
    const has = (path: string): boolean =>
      !!fileAt(task, path) || opt.some((file) => file.path === `python/${path}`);
    const hasOwn = ["boto3", "botocore"].every(
      (name) => has(`${name}/__init__.py`) || has(`${name}/__init__.pyc`),
    );
    // Its own copy may be dropped later, and only the modules that change are read.
    this.#mentionsSdk ||= hasOwn || [...settings.provided].some((each) => SDK_PACKAGES.includes(each));
    if (this.#mentionsSdk) return !hasOwn;
    const modules = differences.flatMap(({ written }) => written.filter(({ path }) => path.endsWith(".py")));
    for (const [{ path }, bytes] of withBytes(modules))
      if ((this.#mentionsSdk ||= mentionsSdk(path, bytes))) break;
    return this.#mentionsSdk;
  }

  /** A traceback names the files that the user edits, and not their copies. */
  #withOrigins(line: string): string {
    return line.replace(/(?<=File ")[^"]+/, (path) => {
      const mirror = [this.#task, this.#opt].find(({ folder }) => path.startsWith(`${folder}/`));
      return mirror?.originOf(relative(mirror.folder, path)) ?? path;
    });
  }
}
