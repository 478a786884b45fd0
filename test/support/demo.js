// The project that most tests start from: one function `f`, and a uv.lock of wheels on a loopback index.
import { startIndex } from "./index-server.js";
import { APP, Project } from "./project.js";
import { uvLock } from "./wheels.js";

export function pyproject(dependencies, config = "") {
  return [
    "[project]",
    'name = "demo"',
    'version = "0"',
    `dependencies = ${JSON.stringify(dependencies)}`,
    "",
    "[tool.wheelpack.functions.f]",
    'handler = "app.handler"',
    config,
  ].join("\n");
}

/** `config` is more keys for the function. By default the project depends on every wheel. */
export async function demo({ wheels = [], dependencies, config, files, index: indexOptions } = {}) {
  const index = await startIndex(wheels, indexOptions);
  dependencies ??= [...new Set(wheels.map(({ name }) => name))];
  const project = new Project({
    "pyproject.toml": pyproject(dependencies, config),
    "uv.lock": uvLock(wheels, dependencies, index),
    "src/app.py": APP,
    ...files,
  });
  project.configure = (keys) => project.write({ "pyproject.toml": pyproject(dependencies, keys) });
  return Object.assign(project, { index });
}
