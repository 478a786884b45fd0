// Small projects to build, as sdists and git repositories.
import { execFileSync, spawn } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { create } from "tar";
import { listen } from "./index-server.js";
import { Project } from "./project.js";
import { tools } from "./real.js";
import { makeWheel, withBytes } from "./wheels.js";

const BACKEND = `
import glob, os, subprocess, sysconfig, sys, tomllib, zipfile
with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)

def get_requires_for_build_wheel(config_settings):
    return settings["tool"]["more"]

def build_wheel(folder, config_settings, metadata_directory):
    exec(settings["tool"]["script"])
    tag = "py3-none-any"
    for source in glob.glob("code/*.c"):
        tag = "cp{0}{1}-cp{0}{1}-".format(*sys.version_info) + sysconfig.get_platform().replace("-", "_")
        subprocess.run([os.environ.get("CC", "cc"), "-shared", "-fPIC", source, "-o", source[:-1] + "so"], check=True)
    stem = "{name}-{version}".format(**settings["project"])
    with zipfile.ZipFile(f"{folder}/{stem}-{tag}.whl", "w") as wheel:
        for name in os.listdir("code"):
            wheel.write("code/" + name, name)
        needs = "".join(f"Requires-Dist: {each}\\n" for each in settings["project"]["dependencies"])
        wheel.writestr(stem + ".dist-info/METADATA", "Name: {name}\\nVersion: {version}\\n".format(**settings["project"]) + needs)
        wheel.writestr(stem + ".dist-info/WHEEL", f"Wheel-Version: 1.0\\nTag: {tag}\\n")
        wheel.writestr(stem + ".dist-info/RECORD", "".join(f"{name},,\\n" for name in wheel.namelist()))
    return f"{stem}-{tag}.whl"
`;

/** A real PEP 517 backend. It runs `script`, compiles each C file in `code/`, and ships that folder. */
export const BACKEND_WHEEL = makeWheel({ name: "backend", files: { "backend.py": BACKEND } });

export function sourceFiles({
  name,
  version = "1.0",
  code,
  requires = [],
  buildRequires = [],
  more = [],
  script = "",
}) {
  return {
    "pyproject.toml": `
project = { name = "${name}", version = "${version}", dependencies = ${JSON.stringify(requires)} }
build-system = { requires = ${JSON.stringify(["backend", ...buildRequires])}, build-backend = "backend" }
tool = { more = ${JSON.stringify(more)}, script = ${JSON.stringify(script)} }`,
    ...Object.fromEntries(
      Object.entries(code ?? { [`${name}.py`]: "" }).map(([path, text]) => [`code/${path}`, text]),
    ),
  };
}

export function under(folder, files) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text]));
}

export function buildableSdist(options, files = sourceFiles(options)) {
  const { name, version = "1.0", requires = [], links = {} } = options;
  const { folder, home } = new Project(under(`${name}-${version}`, files));
  for (const [path, target] of Object.entries(links))
    symlinkSync(target, join(folder, `${name}-${version}`, path));
  const file = join(home, `${name}-${version}.tar.gz`);
  create({ file, cwd: folder, gzip: true, sync: true }, [`${name}-${version}`]);
  return withBytes({ name, version, requires, filename: `${name}-${version}.tar.gz` }, readFileSync(file));
}

export function git(folder, ...args) {
  const settings = ["user.name=Test", "user.email=test@index.example", "commit.gpgsign=false"];
  const words = [...settings.flatMap((each) => ["-c", each]), ...args];
  return execFileSync("git", words, { cwd: folder, encoding: "utf8", stdio: "pipe" }).trim();
}

/** Commits all that is in the folder, making it a repository if need be, and returns the commit. */
export function commitAll(folder) {
  git(folder, "init", "--quiet", "--initial-branch=main");
  git(folder, "add", "--all");
  git(folder, "commit", "--quiet", "--allow-empty", "--message=Change");
  return git(folder, "rev-parse", "HEAD");
}

/** A PATH with the tests' Python and the system's compiler and git. */
export const buildPath = () => `${dirname(tools.python)}:/usr/bin:/bin`;

/** Serves a repository over git's HTTP protocol. Returns its `url`, and `stop`. */
export async function serveRepository(folder) {
  const server = createServer((request, response) => {
    const isFirst = request.method === "GET";
    const words = ["upload-pack", "--stateless-rpc", ...(isFirst ? ["--advertise-refs"] : []), folder];
    const child = spawn("git", words);
    response.writeHead(200, {
      "content-type": `application/x-git-upload-pack-${isFirst ? "advertisement" : "result"}`,
    });
    if (isFirst) response.write("001e# service=git-upload-pack\n0000");
    request.pipe(child.stdin);
    child.stdout.pipe(response);
  });
  const { origin, stop } = await listen(server);
  return { url: `${origin}/lib.git`, stop };
}
