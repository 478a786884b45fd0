// Builds each package of test/corpus/packages.toml plain and trimmed, and runs both under `invoke`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "smol-toml";
import { beforeEach, expect, test } from "vitest";
import { ROOT } from "../../scripts/tools.js";
import { needLambdaLikeHost, realProject } from "./real.js";

export const CORPUS = Object.entries(parse(readFileSync(join(ROOT, "test/corpus/packages.toml"), "utf8")));

export function testCorpus(entries) {
  beforeEach(needLambdaLikeHost);

  test.each(entries)(
    "%s works, plain and trimmed",
    async (name, { version, needs = [], work, result, services }) => {
      const functions = {
        plain: {},
        trimmed: { slim: true, strip: true, bytecode: true, ...(services && { "aws-services": services }) },
      };
      const project = await realProject([`${name}==${version}`, ...needs], {
        "wheelpack.toml": stringify({ handler: "app.handler", silence: ["LARGE_UPLOAD"], functions }),
        "src/app.py": `def handler(event, context):\n${work.replace(/^/gm, "    ")}\n    return result\n`,
      });
      const { stderr } = await project.succeed(["build"]);
      expect(stderr).not.toContain("warning");
      for (const each of Object.keys(functions)) {
        const { stdout } = await project.succeed(["invoke", `dist/${each}.zip`]);
        expect(JSON.parse(stdout), each).toEqual(result);
      }
    },
    900_000,
  );
}
