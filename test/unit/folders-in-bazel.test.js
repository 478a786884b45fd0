import { expect, test } from "vitest";
import { generatedFile } from "../../src/base/files/planned-file.ts";
import { filesOfWheel, FOLDER_WHEEL } from "../../src/frontends/bazel/folder-files.ts";
import { Wheel } from "../../src/packages/wheel/wheel.ts";
import { Project } from "../support/project.js";
import { makeWheel } from "../support/wheels.js";

test("a folder's data files are shipped, though a py_library elsewhere brings all its modules", () => {
  const files = { "kit/__init__.py": "A = 1\n", "kit/page.html": "<p>" };
  const filename = `kit-1.0${FOLDER_WHEEL}`;
  const project = new Project({ [filename]: makeWheel({ name: "kit", files }).bytes });
  const wheel = new Wheel("kit", filename, project.path(filename));
  const besides = (...brought) => {
    const own = brought.map((path) => generatedFile(path, files[path]));
    return filesOfWheel(wheel, own, []).map(({ path }) => path);
  };
  expect(besides("kit/__init__.py").filter((path) => path.startsWith("kit/"))).toEqual(["kit/page.html"]);
  expect(besides("kit/__init__.py", "kit/page.html")).toEqual([]);
});
