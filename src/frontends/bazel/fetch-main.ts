// The program that the module extension and the repository rules run. It may ask an index.
import { locateWheel } from "./downloads.js";
import { serve } from "./entry.js";
import { fetchFolder } from "./folder-fetch.js";
import { readClosure } from "./hub-closures.js";
import { describeHub } from "./hub.js";
import { fetchSource } from "./source-fetch.js";

serve({
  hub: describeHub,
  closure: readClosure,
  locate: locateWheel,
  source: fetchSource,
  folder: fetchFolder,
});
