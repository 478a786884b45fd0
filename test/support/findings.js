import { zipSync } from "fflate";
import { expect } from "vitest";

/** What `check` finds, each as `severity CODE:subject`. `messages` has their text. */
export async function findingsOf(project, ...args) {
  const { status, stdout, stderr } = await project.run(["check", "--json", ...args]);
  expect(stdout, stderr).not.toBe("");
  const { ok, artifacts } = JSON.parse(stdout);
  const found = artifacts.flatMap(({ findings }) => findings);
  expect([status, ok]).toEqual(found.some(({ severity }) => severity === "error") ? [1, false] : [0, true]);
  const list = found.map(
    ({ severity, code, subject }) => `${severity} ${code}${subject ? `:${subject}` : ""}`,
  );
  return Object.defineProperty(list, "messages", { value: stderr });
}

/** A zip as another tool makes it. A file is its contents, or `{ text, mode }`. */
export function foreignZip(files) {
  const entries = Object.entries(files).map(([path, file]) => {
    const { text, mode = 0o100644 } = file.text === undefined ? { text: file } : file;
    return [path, [Buffer.from(text), { os: 3, attrs: mode << 16 }]];
  });
  return zipSync(Object.fromEntries(entries));
}
