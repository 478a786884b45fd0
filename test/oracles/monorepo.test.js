import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, TOOLS } from "../../scripts/tools.js";
import { build } from "../../src/index.ts";
import { scratchFolder } from "../support/project.js";
import { callHandler, needCommand, needLambdaLikeHost, run } from "../support/real.js";

test("every handler of examples/monorepo runs from its artifacts alone", async (context) => {
  needLambdaLikeHost(context);
  needCommand(context, "unzip");
  const cwd = scratchFolder();
  cpSync(join(ROOT, "examples/monorepo"), cwd, { recursive: true });
  const warnings = [];
  const { functions, layers } = await build({
    cwd,
    cacheDir: join(TOOLS, "store"),
    onWarning: (each) => warnings.push(each),
  });
  expect(warnings).toEqual([]);
  const unzipped = async ({ path }) => {
    const folder = scratchFolder();
    await run("unzip", ["-q", join(cwd, "dist", path), "-d", folder]);
    return folder;
  };
  const opt = await unzipped(layers.common);
  const event = { item: "tea", quantity: 2 };
  const call = async (name) =>
    callHandler(
      await unzipped(functions[name]),
      functions[name].handler,
      event,
      functions[name].layers.length > 0 ? opt : undefined,
    );
  expect(await call("create-order")).toEqual({ created: event });
  expect(await call("quote-order")).toEqual({ cents: 500 });
  expect(await call("receipt")).toBe("2 x tea: 500 cents");
  expect(await run("unzip", ["-Z1", join(cwd, "dist/create-order.zip")])).toBe(
    "orders/__init__.py\norders/create.py\n",
  );
  expect(functions["create-order"].packages).toEqual([]);
  expect(functions.receipt.packages.map(({ name }) => name)).toEqual(["jinja2", "markupsafe"]);
});
