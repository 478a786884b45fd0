// Small wheels, and locks of them.
import { createHash } from "node:crypto";
import { zipSync } from "fflate";
import { stringify } from "smol-toml";

export const digest = (bytes, algorithm = "sha256") => createHash(algorithm).update(bytes).digest("hex");

/** A file is its text, or `{ text, mode, level }`. With no `files`, the wheel has one module with its version. */
export function makeWheel({
  name,
  version = "1.0",
  tag = "py3-none-any",
  files,
  requires = [],
  headers = [],
  format = "1.0",
}) {
  const stem = `${name.replaceAll("-", "_")}-${version}`;
  const extras = new Set(requires.flatMap((text) => /extra == "(.*?)"/.exec(text)?.[1] ?? []));
  const metadata = [
    "Metadata-Version: 2.1",
    `Name: ${name}`,
    `Version: ${version}`,
    ...headers,
    ...[...extras].map((extra) => `Provides-Extra: ${extra}`),
    ...requires.map((text) => `Requires-Dist: ${text}`),
  ];
  const entries = Object.entries({
    ...(files ?? { [`${name.replaceAll("-", "_")}.py`]: `VERSION = "${version}"\nTAG = "${tag}"\n` }),
    [`${stem}.dist-info/METADATA`]: `${metadata.join("\n")}\n`,
    [`${stem}.dist-info/WHEEL`]: `Wheel-Version: ${format}\nRoot-Is-Purelib: true\nTag: ${tag}\n`,
  }).map(([path, file]) => [path, typeof file === "string" ? { text: file } : file]);
  const record = entries.map(([path, { text }]) => {
    const hash = createHash("sha256").update(text).digest("base64url");
    return `${path.includes(",") ? `"${path}"` : path},sha256=${hash},${Buffer.byteLength(text)}\n`;
  });
  entries.push([`${stem}.dist-info/RECORD`, { text: `${record.join("")}${stem}.dist-info/RECORD,,\n` }]);
  const zipEntries = entries.map(([path, { text, mode = 0o664, level = 6 }]) => [
    path,
    [Buffer.from(text), { os: 3, attrs: (0o100000 | mode) << 16, level, mtime: new Date(2020, 1, 2) }],
  ]);
  return withBytes(
    { name, version, requires, filename: `${stem}-${tag}.whl` },
    zipSync(Object.fromEntries(zipEntries)),
  );
}

export function makeSdist({ name, version = "1.0" }) {
  return withBytes({ name, version, requires: [], filename: `${name}-${version}.tar.gz` }, Buffer.from(name));
}

export function withBytes(file, bytes) {
  return { ...file, bytes: Buffer.from(bytes), hash: `sha256:${digest(bytes)}` };
}

function releases(files) {
  const byName = new Map();
  for (const file of files) byName.set(file.name, [...(byName.get(file.name) ?? []), file]);
  return [...byName.values()];
}

/** A uv.lock of one version of each name, whose `requires` are plain names. */
export function uvLock(files, dependencies, index) {
  const edges = (names) => names.map((name) => ({ name }));
  const link = ({ filename, hash }) => ({
    url: `${index.origin}/files/${encodeURIComponent(filename)}`,
    hash,
  });
  const isWheel = ({ filename }) => filename.endsWith(".whl");
  return stringify({
    version: 1,
    revision: 3,
    "requires-python": ">=3.9",
    package: [
      { name: "demo", version: "0", source: { virtual: "." }, dependencies: edges(dependencies) },
      ...releases(files).map((release) => ({
        name: release[0].name,
        version: release[0].version,
        source: { registry: index.url },
        dependencies: edges(release[0].requires),
        sdist: release.filter((file) => !isWheel(file)).map(link)[0],
        wheels: release.filter(isWheel).map(link),
      })),
    ],
  });
}

export function hashedRequirements(files) {
  const pin = (release) => [
    `${release[0].name}==${release[0].version}`,
    ...release.map(({ hash }) => `    --hash=${hash}`),
  ];
  return releases(files)
    .map((release) => `${pin(release).join(" \\\n")}\n`)
    .join("");
}
