// The Python that compiles for a runtime. Looking for one takes longer than a build, so the store remembers it.
import { WheelpackError } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { stateOf } from "../../base/io/snapshot.js";
import { installCommandOf, type Runtime } from "../../base/lambda/runtimes.js";
import { findInterpreter, namedInterpreter, type Interpreter } from "../../packages/interpreter/find.js";
import * as notes from "../../packages/store/catalogue.js";
import type { Store } from "../../packages/store/store.js";
import type { Compiler } from "./compiler.js";

/** `python` is a program or a version. */
export async function findCompiler(
  runtime: Runtime,
  { python: named, store, inputs }: { python?: string; store: Store; inputs: Inputs },
): Promise<Compiler> {
  const search = ["PATH", "PYENV_VERSION", "PYENV_ROOT"].map((name) => inputs.variable(name));
  const note = store.note(notes.COMPILER, runtime, [named, named && stateOf("seal", named), ...search]);
  let found = note.read();
  if (!found || stateOf("seal", found.executable) !== found.seal) {
    const interpreter = await (named === undefined
      ? findInterpreter(runtime, inputs.env).catch(() => undefined)
      : namedInterpreter(named, inputs.env));
    const hint = `install it (${installCommandOf(runtime)}), name it with --python, or turn \`bytecode\` off`;
    const compiler = compilerFor(runtime, interpreter, hint);
    note.write((found = { ...compiler, seal: stateOf("seal", compiler.executable) }));
  }
  inputs.record("seal", found.executable, found.seal);
  return found;
}

export function compilerFor(runtime: Runtime, interpreter: Interpreter | undefined, hint: string): Compiler {
  const version = interpreter?.target.environment.python_full_version;
  // The bytecode's format may change until a version's final release, as it did after 3.14's second candidate.
  if (interpreter?.target.runtime === runtime && version !== undefined && !/a|b|rc/.test(version))
    return { executable: interpreter.executable, version };
  throw new WheelpackError({
    code: "NO_PYTHON",
    message: `\`bytecode\` needs a release of ${runtime} to compile with, and ${version === undefined ? "none was found" : `only Python ${version} was found`}`,
    hint,
  });
}
