// Large real packages that would not start on Lambda.
import { beforeEach, expect, test } from "vitest";
import { findingsOf } from "../support/findings.js";
import { APP } from "../support/project.js";
import { needLambdaLikeHost, realProject } from "../support/real.js";

beforeEach(needLambdaLikeHost);

test.for([
  [["opencv-python==4.11.0.86"], "error MISSING_LIBRARY:libGL.so.1", "depend on opencv-python-headless"],
  [["rasterio==1.4.3"], "error MISSING_LIBRARY:libexpat.so.1", "rasterio needs libexpat.so.1"],
  [["pyarrow==20.0.0", "scipy==1.15.3"], "error TOO_LARGE", "the largest are pyarrow"],
])("%j gives %s", async ([requirements, finding, text]) => {
  const project = await realProject(requirements, {
    "wheelpack.toml": 'handler = "app.handler"',
    "src/app.py": APP,
  });
  const findings = await findingsOf(project);
  expect(findings).toContain(finding);
  expect(findings.messages).toContain(text);
});
