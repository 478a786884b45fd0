import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  statSync,
  unlinkSync,
  writeSync,
} from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { onExit } from "./clean-up.js";
import { sha256Of } from "./sha256.js";
import { sealOf } from "./snapshot.js";
import { isSystemError, unlessSystemError } from "./system-errors.js";

/** The machine, the process, and a random part. */
const TEMPORARY_NAME = /^\.wheelpack-(?:([0-9a-f]{8})-(\d+)-)?[0-9a-f]+\.tmp$/;
/** A file that another machine is still writing is younger. */
export const ABANDONED_MS = 60 * 60 * 1000;

const LONGEST_PAUSE_MS = 3000;

let machine: string | undefined;

/** The same for processes that can see each other's ids, which those of two containers cannot. */
function machineId(): string {
  if (machine !== undefined) return machine;
  const namespace = statSync("/proc/self/ns/pid", { throwIfNoEntry: false })?.ino ?? 0;
  return (machine = sha256Of(`${hostname()} ${namespace}`).slice(0, 8));
}

function isRunning(id: number): boolean {
  try {
    return process.kill(id, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** Removes the unfinished files of a build that was killed. */
export function removeAbandoned(folder: string): void {
  // Another build may be doing the same, or the folder may not be there or not ours.
  unlessSystemError(() => {
    for (const name of readdirSync(folder)) {
      const [isTemporary, writer, id] = TEMPORARY_NAME.exec(name) ?? [];
      if (!isTemporary) continue;
      const path = join(folder, name);
      if (
        (writer === machineId() && !isRunning(Number(id))) ||
        Date.now() - statSync(path).mtimeMs > ABANDONED_MS
      )
        unlinkSync(path);
    }
  });
}

export function isTemporaryName(name: string): boolean {
  return TEMPORARY_NAME.test(name);
}

/** A file written under a temporary name, so that its real name only ever shows whole contents. */
export class AtomicFile {
  readonly #path: string;
  #descriptor: number | undefined;
  /** Set while the file is unfinished. */
  #callOff?: () => void;

  /** `folder` must be on the same file system as the name given to `commit`. */
  constructor(folder: string) {
    mkdirSync(folder, { recursive: true });
    this.#path = join(
      folder,
      `.wheelpack-${machineId()}-${process.pid}-${Math.floor(Math.random() * 2 ** 52).toString(16)}.tmp`,
    );
    this.#descriptor = openSync(this.#path, "wx+");
    this.#callOff = onExit(() => this.discard());
  }

  get descriptor(): number {
    if (this.#descriptor === undefined) throw new Error("write after close");
    return this.#descriptor;
  }

  readonly write = (bytes: Uint8Array): void => {
    try {
      for (let done = 0; done < bytes.length;) done += writeSync(this.descriptor, bytes, done);
    } catch (error) {
      // A failed write does not say where, and "no space left" needs to.
      if (isSystemError(error)) error.path = dirname(this.#path);
      throw error;
    }
  };

  close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  /** Returns the file's seal, or "" if another writer has replaced it already. */
  commit(path: string): string {
    this.close();
    mkdirSync(dirname(path), { recursive: true });
    const { ino } = statSync(this.#path);
    rename(this.#path, path);
    this.#forget();
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.ino === ino ? sealOf(stats) : "";
  }

  /** Does nothing after `commit`, so it suits a `finally` block. */
  discard(): void {
    if (!this.#callOff) return;
    this.#forget();
    this.close();
    unlessSystemError(() => unlinkSync(this.#path));
  }

  #forget(): void {
    this.#callOff?.();
    this.#callOff = undefined;
  }
}

/** Windows refuses while another build or a virus scanner has either file open, which passes. */
function rename(from: string, to: string): void {
  for (let pause = 10; ; pause *= 2) {
    try {
      return renameSync(from, to);
    } catch (error) {
      const isBusy =
        process.platform === "win32" &&
        isSystemError(error) &&
        /^E(?:PERM|BUSY|ACCES)$/.test(error.code ?? "");
      if (!isBusy || pause > LONGEST_PAUSE_MS) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

export function writeAtomically(path: string, text: string | Buffer): void {
  const file = new AtomicFile(dirname(path));
  try {
    file.write(typeof text === "string" ? Buffer.from(text) : text);
    file.commit(path);
  } finally {
    file.discard();
  }
}

/** What `write` does not commit is discarded. */
export function withAtomicFile<T>(folder: string, write: (file: AtomicFile) => Promise<T>): Promise<T> {
  const file = new AtomicFile(folder);
  return write(file).finally(() => file.discard());
}
