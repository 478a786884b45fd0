// Locks from public repositories, planned for every target and held against their own tool's export.
// WHEELPACK_TEST_LOCKS names a folder of them: one project each, named for its format, as in `uv--*`.
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse, stringify } from "smol-toml";
import { beforeEach, expect, test } from "vitest";
import { ARCHITECTURES, plan, RUNTIMES } from "../../src/index.ts";
import { lambdaTarget } from "../../src/base/lambda/target.ts";
import { normalizeName } from "../../src/base/python/names.ts";
import { needTools, oracle, run, skipOrFail, tools } from "../support/real.js";
import { scratchFolder } from "../support/project.js";

const LOCKS = process.env.WHEELPACK_TEST_LOCKS;
/** CI has time for two of each format. */
const MOST = process.env.WHEELPACK_TEST_QUICK ? 2 : Infinity;
const projects = (kind) =>
  (LOCKS ? readdirSync(LOCKS).filter((name) => name.startsWith(`${kind}--`)) : []).slice(-MOST);

beforeEach(needTools);

test("real locks of each format are at hand", (context) => {
  if (!LOCKS) skipOrFail(context, "WHEELPACK_TEST_LOCKS does not name a folder of real locks");
  for (const kind of ["uv", "poetry", "requirements", "pdm", "pipfile", "pylock"])
    expect(projects(kind)).not.toEqual([]);
});

function copyOf(name) {
  const folder = scratchFolder();
  cpSync(join(LOCKS, name), folder, { recursive: true });
  for (const path of readdirSync(folder, { recursive: true })) chmodSync(join(folder, path), 0o755);
  return folder;
}

const tomlAt = (...path) => parse(readFileSync(join(...path), "utf8"));

/** `name==version` for a release from an index, and the bare name for anything else. */
function identify(line, folder) {
  const [, name, version] = /^([\w.-]+)(?:\[.*\])?(?:==(\S+)| @ .*)$/.exec(line) ?? [];
  if (name) return version ? `${normalizeName(name)}==${version}` : normalizeName(name);
  const { project, tool } = tomlAt(resolve(folder, line.replace(/^-e (file:\/\/)?/, "")), "pyproject.toml");
  return normalizeName(project?.name ?? tool.poetry.name);
}

const selectFrom = (exported) => (environments) =>
  oracle(
    "select",
    environments.map((each) => [exported, each]),
  );

/**
 * Plans `keys` for each runtime and architecture, and expects the packages that `select` gives there.
 * An export lists a package whether or not it has a file for the target, and a plan refuses it.
 */
async function expectPlansToEqual(select, folder, keys, allowsPython) {
  writeFileSync(
    join(folder, "wheelpack.toml"),
    stringify({ functions: { f: { handler: "app.handler", sources: [], ...keys } } }),
  );
  const targets = RUNTIMES.flatMap((runtime) => ARCHITECTURES.map((each) => lambdaTarget(runtime, each)));
  const selections = await select(targets.map(({ environment }) => environment));
  let compared = 0;
  for (const [index, { runtime, architecture, environment }] of targets.entries()) {
    const label = `${runtime} ${architecture} ${JSON.stringify(keys)}`;
    const warnings = [];
    const options = {
      cwd: folder,
      runtime,
      architecture,
      offline: true,
      cacheDir: join(folder, ".store"),
      onWarning: (each) => warnings.push(each),
    };
    const result = await plan(options).catch((error) => error);
    if (!(await allowsPython(environment.python_full_version))) {
      expect(result.code, label).toBe("TARGET_NOT_LOCKED");
      continue;
    }
    const expected = [...new Set(selections[index].map((line) => identify(line, folder)))].sort();
    if (result instanceof Error) {
      await expectTrueRefusals(result, expected, folder, targets[index], label);
      continue;
    }
    const planned = result.functions.f.packages.map(({ name, version }) =>
      expected.includes(name) ? name : `${name}==${version}`,
    );
    expect(planned.sort(), label).toEqual(expected);
    expect(
      warnings.filter(({ code }) => code.endsWith("_LOCK")),
      label,
    ).toEqual([]);
    compared++;
  }
  return compared;
}

/** Each package that a plan refuses is one that is needed, and for which packaging finds no file either. */
async function expectTrueRefusals(error, expected, folder, { runtime, architecture, environment }, label) {
  const lock = tomlAt(
    folder,
    readdirSync(folder).find((each) => /\.lock$|^pylock/.test(each)),
  );
  const releases = (error.problems ?? [error]).map(({ code, message }) => {
    expect(code, `${label}: ${message}`).toBe("NO_COMPATIBLE_WHEEL");
    const [name, version] = message.split(" ");
    expect(expected.includes(`${name}==${version}`) || expected.includes(name), `${label}: ${message}`).toBe(
      true,
    );
    const copies = (lock.package ?? lock.packages).filter(
      (each) => normalizeName(each.name) === name && each.version === version,
    );
    const files = copies.flatMap((each) => each.files ?? [...each.wheels, each.sdist ?? []].flat());
    return files.map(({ file, url }) => file ?? decodeURIComponent(url.split("/").at(-1)));
  });
  expect(
    releases.flat().filter((filename) => !filename.endsWith(".whl")),
    label,
  ).toEqual([]);
  const minor = Number(runtime.split(".")[1]);
  const [best] = await oracle("best_wheels", [
    [minor, environment.platform_machine, minor < 12 ? 26 : 34, releases],
  ]);
  expect(best.flat(), `${label} ${architecture}`).toEqual([]);
}

test.for(projects("uv"))("%s plans as `uv export`", async (name) => {
  const folder = copyOf(name);
  // The pinned uv is the oracle, whichever version the project asks for.
  const pyproject = join(folder, "pyproject.toml");
  writeFileSync(pyproject, readFileSync(pyproject, "utf8").replace(/^required-version.*/m, ""));
  const lock = tomlAt(folder, "uv.lock");
  const isMember = ({ name, source }) =>
    (source.virtual ?? source.editable) === "." || lock.manifest?.members?.includes(name);
  let compared = 0;
  for (const member of lock.package.filter(isMember)) {
    const selections = [
      {},
      ...Object.keys(member["optional-dependencies"] ?? {}).map((extra) => ({ extras: [extra] })),
      ...Object.keys(member["dev-dependencies"] ?? {}).map((group) => ({ groups: [group] })),
    ];
    for (const { extras = [], groups = [] } of selections) {
      const flags = [...extras.map((each) => `--extra=${each}`), ...groups.map((each) => `--group=${each}`)];
      const args = [
        "export",
        "--frozen",
        "--offline",
        "--no-hashes",
        "--no-default-groups",
        `--package=${member.name}`,
        `--no-emit-package=${member.name}`,
      ];
      const exported = await run(tools.uv, [...args, ...flags], { cwd: folder });
      compared += await expectPlansToEqual(
        selectFrom(exported),
        folder,
        { project: member.name, extras, groups },
        (python) => inRange(lock["requires-python"], python),
      );
    }
  }
  expect(compared).toBeGreaterThan(0);
});

test.for(projects("poetry"))("%s plans as Poetry does", async (name) => {
  const folder = copyOf(name);
  const lock = tomlAt(folder, "poetry.lock");
  const { poetry } = tomlAt(folder, "pyproject.toml").tool;
  const selections = [
    {},
    ...Object.keys(lock.extras ?? {}).map((extra) => ({ extras: [extra] })),
    ...Object.keys(poetry.group ?? {}).map((group) => ({ groups: [group] })),
  ];
  let compared = 0;
  for (const { extras = [], groups = [] } of selections) {
    const flags = [...extras.map((each) => `--extras=${each}`), ...groups.map((each) => `--with=${each}`)];
    // On a lock older than 2.1, `poetry export` guesses: it gives up on some forks, and it includes an
    // optional dependency that a development group also names. Poetry's installer does neither.
    const select =
      lock.metadata["lock-version"] === "2.1"
        ? selectFrom(
            await run(tools.poetry, ["export", "--without-hashes", "--without-urls", ...flags], {
              cwd: folder,
            }),
          )
        : (environments) =>
            oracle(
              "poetry_installs",
              environments.map((each) => [folder, each, extras, groups]),
            );
    compared += await expectPlansToEqual(select, folder, { extras, groups }, (python) =>
      inRange(lock.metadata["python-versions"], python),
    );
  }
  expect(compared).toBeGreaterThan(0);
});

test.for(projects("requirements"))("%s plans as its pins, read by pip's parser", async (name) => {
  const folder = copyOf(name);
  const file = readdirSync(folder).find((each) => each.startsWith("requirements"));
  const script = [
    "import sys",
    "from pip._internal.req.req_file import parse_requirements",
    "print('\\n'.join(each.requirement for each in parse_requirements(sys.argv[1], None) if not each.is_editable))",
  ].join("\n");
  const exported = await run(tools.pythonWithPackaging, ["-c", script, file], { cwd: folder });
  const range = existsSync(join(folder, "pyproject.toml"))
    ? tomlAt(folder, "pyproject.toml").project["requires-python"]
    : "*";
  expect(
    await expectPlansToEqual(selectFrom(exported), folder, {}, (python) => inRange(range, python)),
  ).toBeGreaterThan(0);
});

test.for(projects("pdm"))("%s plans as its edges say, within `pdm export`", async (name) => {
  const folder = copyOf(name);
  const { metadata } = tomlAt(folder, "pdm.lock");
  const { project } = tomlAt(folder, "pyproject.toml");
  const range = metadata.targets?.[0].requires_python ?? project["requires-python"];
  let compared = 0;
  for (const group of metadata.groups) {
    const isExtra = group in (project["optional-dependencies"] ?? {});
    const keys = group === "default" ? {} : { [isExtra ? "extras" : "groups"]: [group] };
    const select = async (environments) => {
      const reached = await oracle(
        "pdm_reaches",
        environments.map((each) => [folder, each, group]),
      );
      // An export needs inherited markers. It merges those of all groups, so it may list more than one group reaches.
      if (!metadata.strategy.includes("inherit_metadata")) return reached;
      const flags = [
        "--no-hashes",
        "--no-extras",
        "-G",
        group,
        group === "default" || isExtra ? "--prod" : "--dev",
      ];
      const text = await run(tools.pdm, ["export", ...flags], { cwd: folder });
      const exported = await selectFrom(text.replaceAll("; ", " ; "))(environments);
      const identified = (lines) => lines.map((line) => identify(line, folder));
      for (const [at, { python_full_version: python }] of environments.entries())
        if (await inRange(range, python))
          expect(identified(exported[at])).toEqual(expect.arrayContaining(identified(reached[at])));
      return reached;
    };
    compared += await expectPlansToEqual(select, folder, keys, (python) => inRange(range, python));
  }
  expect(compared).toBeGreaterThan(0);
});

test.for(projects("pipfile"))("%s plans as its default pins", async (name) => {
  const folder = copyOf(name);
  const lock = JSON.parse(readFileSync(join(folder, "Pipfile.lock"), "utf8"));
  const lines = Object.entries(lock.default).map(
    ([pin, { version, git, markers }]) =>
      `${pin}${git ? ` @ ${git}` : version}${markers ? ` ; ${markers}` : ""}`,
  );
  const range = `==${lock._meta.requires.python_version}.*`;
  expect(
    await expectPlansToEqual(selectFrom(lines.join("\n")), folder, {}, (python) => inRange(range, python)),
  ).toBe(2);
});

test.for(projects("pylock"))(
  "%s plans as packaging reads it, or is refused for a true reason",
  async (name) => {
    const folder = copyOf(name);
    if (name.endsWith("misnamed")) {
      await expect(plan({ cwd: folder, handler: "app.handler" })).rejects.toThrow(
        "named like a pylock.toml, but holds requirements text",
      );
      return;
    }
    const lock = tomlAt(folder, "pylock.toml");
    // With a project beside a lock for one use, the edges would have to be downloaded.
    if (!lock["dependency-groups"]) rmSync(join(folder, "pyproject.toml"), { force: true });
    let compared = 0;
    for (const groups of [[], ...(lock["dependency-groups"] ?? []).map((group) => [group])]) {
      const select = (environments) =>
        oracle(
          "pylock_selects",
          environments.map((each) => [join(folder, "pylock.toml"), each, groups]),
        );
      compared += await expectPlansToEqual(select, folder, { groups }, (python) =>
        inRange(lock["requires-python"] ?? "*", python),
      );
    }
    expect(compared > 0).toBe(!name.endsWith("tk_image_viewer"));
  },
);

const ranges = new Map();
async function inRange(range, python) {
  if (!ranges.has(range)) {
    const versions = RUNTIMES.map(
      (runtime) => lambdaTarget(runtime, "x86_64").environment.python_full_version,
    );
    const answers = await oracle(
      "poetry_allows",
      versions.map((version) => [range, version]),
    );
    ranges.set(
      range,
      versions.filter((_, index) => answers[index] === true),
    );
  }
  return ranges.get(range).includes(python);
}
