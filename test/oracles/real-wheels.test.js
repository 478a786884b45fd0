// Real wheels from the registry, held against `uv pip install --target`.
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { CLI, ROOT, TOOLS } from "../../scripts/tools.js";
import { scratchFolder } from "../support/project.js";
import { callHandler, needCommand, needLambdaLikeHost, oracle, run, tools } from "../support/real.js";
import { digest } from "../support/wheels.js";

beforeEach((context) => {
  needLambdaLikeHost(context);
  needCommand(context, "unzip");
});

const AWKWARD = [
  "greenlet==3.1.1", // .data/headers
  "jmespath==1.0.1", // .data/scripts with #!python
  "ipykernel==6.29.5", // .data/data
  "ruff==0.6.9", // a binary in .data/scripts, and a py3-none platform tag
  "pybind11-global==2.13.6", // headers under a name with "_", and no module at all
  "setuptools==75.1.0", // a .pth file, and vendored .dist-info folders
  "zope.interface==7.1.0", // a dotted name, and a namespace made by a .pth file
  "zope.event==5.0", // the same namespace
  "protobuf==5.28.2", // abi3, in the google namespace
  "googleapis-common-protos==1.65.0", // the same namespace
  "cryptography==43.0.1", // several abi3 and manylinux tags to choose from
  "cffi==1.17.1",
  "psycopg2-binary==2.9.10", // .libs
  "pillow==11.0.0", // .libs, and two glibc floors
  "PyYAML==6.0.2", // capitals
  "ruamel.yaml==0.18.6",
  "ruamel.yaml.clib==0.2.12",
  "Django==5.1.2", // thousands of files, many of them empty
  "docutils==0.20.1", // eleven scripts
];

const AWKWARD_APP = `
import importlib.metadata, io, sys

def handler(event, context):
    import greenlet, jmespath, psycopg2, yaml, zope.event, zope.interface
    from cryptography.fernet import Fernet
    from google.type import date_pb2
    from PIL import Image
    from ruamel.yaml import YAML
    png = io.BytesIO()
    Image.new("RGB", (3, 2)).save(png, "PNG")
    box = Fernet(Fernet.generate_key())
    return {
        "greenlet": greenlet.greenlet(lambda: 1).switch(),
        "secret": box.decrypt(box.encrypt(b"x")).decode(),
        "protobuf": date_pb2.Date(year=2000).SerializeToString().hex(),
        "png": Image.open(png).size,
        "yaml": [yaml.load("a: 1", yaml.CSafeLoader), YAML(typ="safe").load("b: 2")],
        "libpq": psycopg2.extensions.libpq_version() > 0,
        "pth": "_distutils_hack" in sys.modules,
        "recorded": all(file.locate().exists() for file in importlib.metadata.distribution("jmespath").files),
    }
`;

const wheelpack = (folder, ...args) =>
  run(process.execPath, [CLI, "-C", folder, "--cache-dir", join(TOOLS, "store"), ...args]);

/** Each file's digest and execute bit, without what an installer adds or rewrites. */
function treeOf(folder, generatedScripts = []) {
  const files = readdirSync(folder, { recursive: true }).filter(
    (path) =>
      statSync(join(folder, path)).isFile() &&
      !/^[^/]+\.dist-info\/(RECORD|INSTALLER|REQUESTED)$|^\.lock$/.test(path) &&
      !generatedScripts.includes(path),
  );
  const describe = (path) => {
    const bytes = readFileSync(join(folder, path));
    const interpreterLine = path.startsWith("bin/") && bytes.toString("latin1", 0, 2) === "#!";
    const body = interpreterLine ? bytes.subarray(bytes.indexOf("\n")) : bytes;
    return `${path} ${digest(body)} ${statSync(join(folder, path)).mode & 0o100}`;
  };
  return files.sort().map(describe);
}

function entryPointScripts(folder) {
  return readdirSync(folder)
    .filter(
      (name) => name.endsWith(".dist-info") && readdirSync(join(folder, name)).includes("entry_points.txt"),
    )
    .flatMap((name) => readFileSync(join(folder, name, "entry_points.txt"), "utf8").split(/^(?=\[)/m))
    .filter((section) => /^\[(console|gui)_scripts]/.test(section))
    .flatMap((section) => Array.from(section.matchAll(/^(\S+?)\s*=/gm), ([, name]) => `bin/${name}`));
}

/** Unzips the built zip, checks it against uv's tree, and returns the folder. */
async function expectSameTreeAsUv(folder, name, requirements, machine) {
  const [zip, ours, theirs] = [join(folder, "dist", `${name}.zip`), scratchFolder(), scratchFolder()];
  expect(await run("unzip", ["-tq", zip])).toMatch(/^No errors detected/);
  const [entries] = await oracle("inspect_zip", [[zip]]);
  const names = entries.map(({ name }) => name);
  expect(names).toEqual([...new Set(names)].sort());
  expect(new Set(entries.map(({ mode, system, date }) => `${mode.toString(8)} ${system} ${date}`))).toEqual(
    new Set(["100644 3 1980,1,1,0,0,0", "100755 3 1980,1,1,0,0,0"]),
  );

  await run("unzip", ["-q", zip, "-d", ours]);
  const platform = `--python-platform=${machine}-manylinux_2_34`;
  await run(
    tools.uv,
    ["pip", "install", "--no-deps", "--only-binary=:all:", platform, "--target", theirs, "-r", requirements],
    { cwd: folder },
  );
  cpSync(join(folder, "src"), theirs, { recursive: true });
  expect(treeOf(ours)).toEqual(treeOf(theirs, entryPointScripts(theirs)));
  return ours;
}

function referenceWorkload() {
  const folder = scratchFolder();
  cpSync(join(ROOT, "bench", "reference"), folder, { recursive: true });
  return folder;
}

test("the reference workload unzips to uv's tree on both architectures, and its handler runs", async () => {
  const folder = referenceWorkload();
  await run(tools.uv, ["export", "--no-emit-project", "-o", "pins.txt"], { cwd: folder });
  await wheelpack(folder, "build", "--arch", "arm64");
  await expectSameTreeAsUv(folder, "reference", "pins.txt", "aarch64");

  await wheelpack(folder, "build");
  const unzipped = await expectSameTreeAsUv(folder, "reference", "pins.txt", "x86_64");
  expect(await callHandler(unzipped, "app.handler", { side: 3 })).toEqual({
    area: 9,
    total: 3,
    service: "s3",
    url: "http://index.example/?side=3",
  });
});

test("every format of the reference workload's lock gives the same bytes", async () => {
  const folder = referenceWorkload();
  const built = async (lock) => JSON.parse(await wheelpack(folder, "build", "--json", "--lock", lock));
  await run(tools.uv, ["export", "--no-emit-project", "-o", "hashed.txt"], { cwd: folder });
  await run(tools.uv, ["export", "--no-emit-project", "--no-hashes", "--no-annotate", "-o", "bare.txt"], {
    cwd: folder,
  });
  const fromUv = await built("uv.lock");
  expect(await built("hashed.txt")).toEqual(fromUv);
  expect(await built("bare.txt")).toEqual(fromUv);

  // Poetry resolves by itself, so it is held to the versions that uv chose.
  const pins = JSON.stringify(
    fromUv.functions.reference.packages.map(({ name, version }) => `${name}==${version}`),
  );
  const pyproject = join(folder, "pyproject.toml");
  writeFileSync(pyproject, `${readFileSync(pyproject, "utf8")}\n[dependency-groups]\npins = ${pins}\n`);
  await run(tools.poetry, ["lock"], { cwd: folder });
  expect(await built("poetry.lock")).toEqual(fromUv);
});

test("awkward wheels unzip to uv's tree, and work", async () => {
  const folder = scratchFolder();
  cpSync(join(ROOT, "bench", "reference", "src"), join(folder, "src"), { recursive: true });
  writeFileSync(join(folder, "src", "app.py"), AWKWARD_APP);
  writeFileSync(join(folder, "requirements.txt"), AWKWARD.join("\n"));
  await wheelpack(folder, "build", "--handler", "app.handler");
  const unzipped = await expectSameTreeAsUv(folder, "function", "requirements.txt", "x86_64");
  expect(await callHandler(unzipped, "app.handler")).toEqual({
    greenlet: 1,
    secret: "x",
    protobuf: "08d00f",
    png: [3, 2],
    yaml: [{ a: 1 }, { b: 2 }],
    libpq: true,
    pth: true,
    recorded: true,
  });
  expect(await run(join(unzipped, "bin", "ruff"), ["--version"])).toBe("ruff 0.6.9\n");
});

test("the README's example builds, and its handlers run from their zips", async () => {
  const out = scratchFolder();
  const { functions } = JSON.parse(
    await wheelpack(join(ROOT, "examples", "parcels"), "build", "--json", "--out", out),
  );
  const unzipped = async (name) => {
    await run("unzip", ["-q", join(out, `${name}.zip`), "-d", join(out, name)]);
    return join(out, name);
  };
  expect(await callHandler(await unzipped("quote"), functions.quote.handler, { kilograms: 2 })).toEqual({
    cents: 700,
  });
  expect(
    await callHandler(await unzipped("label"), functions.label.handler, { name: "A & B", kilograms: 2 }),
  ).toEqual({
    html: "<p>To A &amp; B, 7.00 EUR paid</p>",
  });
  expect(functions.label.packages.map(({ name }) => name)).toEqual(["jinja2", "markupsafe"]);
  expect(functions.quote.packages.map(({ name }) => name)).not.toContain("jinja2");
});
