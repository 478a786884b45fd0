import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { demo } from "../support/demo.js";
import { skipOrFail } from "../support/real.js";
import { makeWheel } from "../support/wheels.js";

test("a real disk that fills up gives a clear error, and keeps the earlier zip", async (context) => {
  if (process.getuid() !== 0) skipOrFail(context, "mounting a small disk needs root");
  const project = await demo({
    wheels: [makeWheel({ name: "pkg", files: { "noise.bin": { text: randomBytes(300_000) } } })],
  });
  const disk = project.path("disk");
  mkdirSync(disk);
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=1200k", "wheelpack-test", disk]);
  try {
    const build = ["build", "--out", "disk/dist", "--cache-dir", "disk/store"];
    await project.succeed(build);
    const before = project.bytes("f", "disk/dist");
    writeFileSync(`${disk}/filler`, Buffer.alloc(400_000));
    project.write({ "src/more.py": "" });
    expect(await project.fail(build)).toMatch(/disk\/dist: no space left on device.*\n.*free some space/);
    expect([project.bytes("f", "disk/dist"), readdirSync(`${disk}/dist`).sort()]).toEqual([
      before,
      ["f.zip", "manifest.json"],
    ]);
    rmSync(`${disk}/filler`);
    await project.succeed(build);
  } finally {
    execFileSync("umount", [disk]);
  }
});
