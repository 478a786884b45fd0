// The least that any packager in Node must do: copy the finished zip and take its SHA-256, in one pass.
const { createHash } = require("node:crypto");
const { openSync, readSync, writeSync } = require("node:fs");

const [source, target] = [openSync(process.argv[2], "r"), openSync(process.argv[3], "w")];
const hash = createHash("sha256");
const buffer = Buffer.allocUnsafe(256 * 1024);
for (let length; (length = readSync(source, buffer)) > 0;) {
  hash.update(buffer.subarray(0, length));
  writeSync(target, buffer, 0, length);
}
console.log(hash.digest("base64"));
