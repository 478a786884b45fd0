// The program that actions run. None of the network's code is in it.
import { installTree, unpackWheel, zipFunction } from "./actions.js";
import { serve } from "./entry.js";
import { checkLock } from "./lock-check.js";
import { relock } from "./lock-update.js";
import { buildFromSource } from "./source-build.js";

serve({
  build: buildFromSource,
  zip: zipFunction,
  install: installTree,
  unpack: unpackWheel,
  relock,
  "check-lock": checkLock,
});
