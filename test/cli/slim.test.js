import { expect, test } from "vitest";
import { demo } from "../support/demo.js";
import { findingsOf } from "../support/findings.js";
import { APP } from "../support/project.js";
import { makeWheel } from "../support/wheels.js";

const empty = (paths) => Object.fromEntries(paths.split(/\s+/).map((path) => [path, ""]));

/** The files of the wheels that `slim` drops. */
async function dropped(files, { others = [], config = "", own } = {}) {
  const wheels = [makeWheel({ name: "pkg", files: { "pkg/__init__.py": "", ...files } }), ...others];
  const project = await demo({ wheels, config: `slim = true\n${config}`, files: own });
  const listed = async (...flags) =>
    JSON.parse((await project.succeed(["plan", "--files", "--json", ...flags])).stdout).functions.f.files.map(
      ({ path }) => path,
    );
  const [slim, whole] = await Promise.all([listed(), listed("--no-slim")]);
  return whole.filter((path) => !slim.includes(path));
}

test("tests, docs, headers, stubs and C sources go, and the rest stays", async () => {
  const spare = `pkg/README.md pkg/__init__.pyi pkg/conftest.py pkg/docs/index.rst pkg/examples/a.py pkg/fast.c pkg/fast.pyx
    pkg/include/pkg.h pkg/sub/test/__init__.py pkg/tests/__init__.py pkg/tests/data/a.csv tests/test_a.py`;
  const needed = `pkg/sub/__init__.py pkg/testing/__init__.py pkg/test.py pkg/data/test/a.json pkg/data.txt pkg/py.typed
    pkg/tests/LICENSE.txt pkg-1.0.dist-info/licenses/docs/a.h pkg-1.0.dist-info/README.md`;
  const own = { "src/tests2/a.pyi": "", "src/docs/a.md": "" };
  expect(await dropped({ ...empty(spare), ...empty(needed) }, { own })).toEqual(spare.split(/\s+/));
});

test.for([
  ["an import", { "pkg/sub/a.py": "from pkg.docs.text import a" }],
  ["a relative import in a function", { "pkg/sub/a.py": "def f():\n  from .. import (a,\n docs)" }],
  ["import_module", { "pkg/sub/a.py": "import importlib\nimportlib.import_module('..docs', __package__)" }],
  ["a dotted name", { "pkg/sub/a.py": "BACKEND = 'pkg.docs.text:Backend'" }],
  ["a list of lazy submodules", { "pkg/__init__.py": "SUBMODULES = ['docs']" }],
  ["a search for plug-ins", { "pkg/__init__.py": "import pkgutil\npkgutil.iter_modules(__path__)" }],
  ["the path of a file in it", { "pkg/sub/a.py": "open(ROOT / 'docs' / 'page.html')" }],
  ["an entry point", { "pkg-1.0.dist-info/entry_points.txt": "[plugins]\na = pkg.docs.text:main" }],
  [
    "another kept folder",
    { "pkg/a.py": "import pkg.examples", "pkg/examples/__init__.py": "import pkg.docs" },
  ],
  [
    "a stub for lazy_loader",
    { "pkg/__init__.py": "lazy.attach_stub(__name__, __file__)", "pkg/__init__.pyi": "from . import docs" },
  ],
])("a folder stays for %s", async ([, files]) => {
  expect(await dropped({ ...empty("pkg/docs/text.py pkg/docs/page.html pkg/docs/a.h"), ...files })).toEqual(
    [],
  );
});

test("it does not stay for a comment, a type checker or other dropped code", async () => {
  const files = {
    "pkg/__init__.py": "# import pkg.docs\nif TYPE_CHECKING:\n  import pkg.docs",
    "pkg/conftest.py": "import pkg.docs",
    "pkg/docs/a.py": "",
  };
  expect(await dropped(files)).toEqual(["pkg/conftest.py", "pkg/docs/a.py"]);
});

test("it stays for the function's code, another package, the handler and `keep`", async () => {
  const files = { "pkg/test/client.py": APP };
  const other = makeWheel({ name: "other", files: { "other.py": "import pkg.test.client" } });
  expect(await dropped(files, { own: { "src/more.py": "from pkg import test" } })).toEqual([]);
  expect(await dropped(files, { others: [other] })).toEqual([]);
  expect(await dropped(files, { config: 'keep = ["pkg/test"]' })).toEqual([]);
  const project = await demo({ wheels: [makeWheel({ name: "pkg", files: { ...files, "pkg/a.py": "" } })] });
  expect(await project.built("function", "--slim", "--handler", "pkg.test.client.handler")).toContain(
    "pkg/test/client.py",
  );
});

test("a folder of tests that stays for a helper loses only the test modules that nothing imports", async () => {
  const files = empty("pkg/tests/helper.py pkg/tests/data.csv pkg/tests/test_a.py pkg/tests/test_b.py");
  expect(await dropped({ ...files, "pkg/a.py": "import pkg.tests.helper" })).toEqual([
    "pkg/tests/test_a.py",
    "pkg/tests/test_b.py",
  ]);
  expect(
    await dropped({
      ...files,
      "pkg/a.py": "import pkg.tests.helper",
      "pkg/tests/helper.py": "from . import test_a",
    }),
  ).toEqual([]);
});

test("a test module that needs pytest stays only beside pytest", async () => {
  const files = (source) => ({ "pkg/a.py": "from pkg.tests.test_a import b", "pkg/tests/test_a.py": source });
  const pytest = makeWheel({ name: "pytest" });
  expect(await dropped(files("import pytest"))).toEqual(["pkg/tests/test_a.py"]);
  expect(await dropped(files("import pytest"), { others: [pytest] })).toEqual([]);
  expect(await dropped(files("def b():\n  import pytest"))).toEqual([]);
});

test("a header or a page that the code names stays", async () => {
  const files = {
    "pkg/a.py": "read('api.h'), read(\"sub/README.md\")",
    ...empty("pkg/api.h pkg/other.h pkg/sub/README.md"),
  };
  expect(await dropped(files)).toEqual(["pkg/other.h"]);
});

const MODELS = ["dynamodb", "s3", "sqs", "sso", "sts"].map(
  (name) => `botocore/data/${name}/1/service-2.json`,
);
const SDK = [
  makeWheel({
    name: "botocore",
    files: empty(["botocore/__init__.py", "botocore/data/endpoints.json", ...MODELS].join(" ")),
  }),
  makeWheel({
    name: "boto3",
    files: { "boto3/__init__.py": "", "boto3/data/dynamodb/1/r.json": "{}", "boto3/tests/a.py": "1" },
  }),
];

test("`aws-services` keeps the named models and those for credentials, and warns of another", async () => {
  const app = `${APP}s3 = boto3.client("s3")\nother.client("unrelated")\n# boto3.client("sqs")\nsession.resource(service_name="dynamodb")\n`;
  const project = await demo({ wheels: SDK, config: 'aws-services = ["s3"]', files: { "src/app.py": app } });
  expect((await project.succeed(["build"])).stderr).toContain(
    "warning[MISSING_SERVICE]: src/app.py:6: app.py makes a client of dynamodb",
  );
  expect(Object.keys(project.zip()).filter((path) => path.includes("/data/"))).toEqual([
    "botocore/data/endpoints.json",
    MODELS[1],
    MODELS[3],
    MODELS[4],
  ]);
  expect(await findingsOf(project, "dist/f.zip")).toEqual(["warning MISSING_SERVICE:dynamodb"]);
  expect(await findingsOf(project, "--aws-services", "s3,dynamodb")).toEqual([]);
  expect(await project.configure('aws-services = ["dynamo"]').fail(["build"])).toContain(
    'did you mean "dynamodb"?',
  );
  await project.configure('aws-services = ["s3"]\ndependencies = []').succeed(["build"]);
});

test("`size` says what each key would save, and is right", async () => {
  const project = await demo({ wheels: SDK, files: { "src/app.py": `${APP}boto3.client("sqs")` } });
  const sizeWith = async (...flags) =>
    JSON.parse((await project.succeed(["size", "f", "--json", ...flags])).stdout);
  const { total, savings } = await sizeWith();
  const savedBy = async (...flags) => {
    const after = await sizeWith(...flags);
    expect(after.savings).toHaveLength(1);
    return {
      size: total.size - after.total.size,
      unzippedSize: total.unzippedSize - after.total.unzippedSize,
    };
  };
  expect(savings).toEqual([
    { key: "slim", ...(await savedBy("--slim")) },
    { key: "aws-services", ...(await savedBy("--aws-services", "sqs")), services: ["sqs"] },
  ]);
  expect((await project.succeed(["size", "f"])).stdout).toContain(
    'aws-services = ["sqs"] would save 2 B unzipped',
  );
});

test("a vendored package's folder stays when it is imported by the original's name", async () => {
  expect(await dropped({ "pkg/inner/__init__.py": "import inner.docs", "pkg/inner/docs/a.py": "" })).toEqual(
    [],
  );
});
