// The program that actions run. None of the network's code is in it.
import { isMainThread } from "node:worker_threads";
import { startThreadsFrom } from "../../base/files/threads.js";
import "../../base/files/worker.js";
import { serve } from "./entry.js";
import { describeBase, layerFromZip, writeImage } from "./image.js";
import { checkLock } from "./lock-check.js";
import { relock } from "./lock-update.js";
import { repackInstalled } from "./repack.js";
import { buildFromSource } from "./source-build.js";
import { installTree, unpackWheel } from "./trees.js";
import { prepareWheels } from "./prepare.js";
import { zipFunction } from "./zip.js";

const COMMANDS = {
  build: buildFromSource,
  base: describeBase,
  layer: layerFromZip,
  image: writeImage,
  prepare: prepareWheels,
  zip: zipFunction,
  install: installTree,
  unpack: unpackWheel,
  repack: repackInstalled,
  relock,
  "check-lock": checkLock,
};

if (isMainThread) {
  startThreadsFrom(__filename);
  serve(COMMANDS);
}
