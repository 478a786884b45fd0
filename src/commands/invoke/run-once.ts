// Starts a function, calls it once, and ends it.
import { randomUUID } from "node:crypto";
import { localArnOf } from "../../base/lambda/arn.js";
import { Instance, type Launch } from "./instance.js";
import type { Invocation } from "./types.js";

interface Request extends Pick<Launch, "command" | "cwd" | "env"> {
  readonly name: string;
  /** Without one, the handler is only imported. */
  readonly event?: string;
  /** In seconds. */
  readonly timeout: number;
  readonly onLog?: (text: string) => void;
}

export async function runOnce({ name, event, timeout, onLog, ...launch }: Request): Promise<Invocation> {
  let logs = "";
  const log = (text: string): void => {
    logs += text;
    onLog?.(text);
  };
  const instance = new Instance({ ...launch, importTimeout: timeout, onLog: log });
  const arn = localArnOf(name, launch.env.AWS_REGION);
  const { payload, error = null } =
    (event === undefined
      ? await instance.imported.then(() => instance.fate)
      : await instance.call({ id: randomUUID(), arn, event, timeout })) ?? {};
  await instance.stop();
  const startError = instance.startError();
  if (startError) throw startError;

  const { start = 0, ready = 0, call, end = ready } = instance.times;
  const rounded = (ms: number): number => Math.round(Math.max(0, ms) * 10) / 10;
  return {
    version: 1,
    response: error || !payload ? null : payload.toString(),
    error,
    logs,
    importMs: rounded((call ?? end) - start),
    callMs: call === undefined ? null : rounded(end - call),
  };
}
