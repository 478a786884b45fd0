// Times each import inside the function's Python. `-X importtime` names no line, counts compiling with running, and
// misses `importlib.import_module`, by which the handler is imported.
import * as v from "valibot";

/** Times are in milliseconds from the function's start. */
const record = v.variant("kind", [
  v.object({
    kind: v.literal("begin"),
    at: v.number(),
    module: v.string(),
    file: v.string(),
    /** The function's and its layers' frames since the import that this is part of, innermost first. */
    frames: v.array(v.tuple([v.string(), v.number()])),
  }),
  v.object({ kind: v.literal("end"), at: v.number() }),
  v.object({ kind: v.literal("compiled"), at: v.number(), ms: v.number() }),
  // The start is over, and the client waits for a call.
  v.object({ kind: v.literal("ready"), at: v.number() }),
]);

export type TimerRecord = v.InferOutput<typeof record>;

/** Each record is written at once, so that a start which crashes or times out has a profile too. */
const TIMER = String.raw`
import _frozen_importlib as machinery, _frozen_importlib_external as external, os, sys
from _thread import get_ident
from awslambdaric.lambda_runtime_client import LambdaRuntimeClient as Client
from json import dumps
from os import getpid, write
from time import perf_counter

log = os.open(log_file, os.O_WRONLY | os.O_CREAT)
main_thread = getpid(), get_ident()
load, compile_source = machinery._load_unlocked, external.SourceFileLoader.source_to_code
wait = Client.wait_next_invocation
start = perf_counter()

def now():
    return (perf_counter() - start) * 1000

def note(kind, **facts):
    try:
        if (getpid(), get_ident()) == main_thread:
            write(log, dumps(dict(facts, kind=kind, at=now())).encode() + b"\n")
    except OSError:
        pass

def frames_from(frame):
    while frame and frame.f_code is not timed_load.__code__:
        # Bytecode without a source keeps the file name that it was compiled under.
        file = str(frame.f_globals.get("__file__") or frame.f_code.co_filename)
        if file.startswith(shipped) and not frame.f_code.co_filename.startswith("<"):
            yield file, frame.f_lineno or 0
        frame = frame.f_back

def timed_load(spec):
    file = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
    note("begin", module=str(spec.name), file=str(file), frames=list(frames_from(sys._getframe(1))))
    try:
        return load(spec)
    finally:
        note("end")

def noted_wait(self):
    note("ready")
    return wait(self)

def timed_compile(self, data, path, *rest, **options):
    before = now()
    try:
        return compile_source(self, data, path, *rest, **options)
    finally:
        if str(path).startswith(shipped):
            note("compiled", ms=now() - before)

machinery._load_unlocked, external.SourceFileLoader.source_to_code = timed_load, timed_compile
Client.wait_next_invocation = noted_wait
`;

/** Python that needs `task` and `opt`, and writes its records to `file`. */
export function importTimer(file: string): string {
  // Under this file name, tracebacks and the `stacklevel` of a warning pass over its frames.
  const code = `compile(${JSON.stringify(TIMER)}, "<frozen importlib._bootstrap>", "exec")`;
  return `exec(${code}, dict(log_file=${JSON.stringify(file)}, shipped=(task + "/", opt + "/")))`;
}

/** The last line may be cut off, where the process was ended. */
export function recordsIn(text: string): TimerRecord[] {
  return text.split("\n").flatMap((line) => {
    try {
      return v.parse(record, JSON.parse(line));
    } catch {
      return [];
    }
  });
}
