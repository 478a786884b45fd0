// `optimize`: botocore's data without what no request needs.
import { setImmediate } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { gzip } from "pako";
import { archiveOf, filesStartingWith, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { sha256Of } from "../../base/io/sha256.js";
import { serviceOf } from "../../base/lambda/sdk.js";
import { dig, isRecord } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { selects, type Pattern } from "../../project/config/patterns.js";
import type { Shipment } from "./libraries.js";
import { servicesAmong } from "./services.js";

const DATA = "botocore/data/";
const ENDPOINTS = `${DATA}endpoints.json`;
/** Only the generator of botocore's manual reads these. */
const EXAMPLES = /\/examples-1\.json(?:\.gz)?$/;
/** Their clients hand the models' documentation to `help()`, and look up no endpoint but their own. */
const SDKS = ["botocore", "boto3", "aiobotocore", "aioboto3"];
const KNOWS_SDK = /boto|service_model|operation_model/;
const READS_DATA =
  /\.documentation\b|["']documentation["']|examples-1|endpoints\.json|load_data\w*\(\s*["']endpoints|endpoint_resolver|EndpointResolver/;

const [QUOTE, BACKSLASH, SPACE, DOT] = [0x22, 0x5c, 0x20, 0x2e];
const KEY = Buffer.from('"documentation":');

/**
 * JSON with no space between its tokens, and with "." for each text of documentation. Without the keys botocore makes no
 * client of S3, and with empty texts some methods' `__doc__` raises. It is not parsed, which would round large numbers,
 * turn 1.0 into 1 and reorder keys.
 */
export function withoutDocumentation(json: Buffer): Buffer {
  const result = Buffer.allocUnsafe(json.length);
  let length = 0;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at] ?? 0;
    if (byte <= SPACE) continue;
    result[length++] = byte;
    if (byte !== QUOTE) continue;
    const isBlanked = json[at + 1] !== QUOTE && endsWithKey(result, length - 1);
    const end = isBlanked ? json.indexOf(QUOTE, at + 1) : -1;
    // Most of the file is such text, and the search is far quicker than the loop.
    if (end >= 0 && json[end - 1] !== BACKSLASH) at = end - 1;
    const opened = length;
    for (let next; (next = json[++at]) !== QUOTE;) {
      if (next === undefined) return json;
      result[length++] = next;
      if (next === BACKSLASH) result[length++] = json[++at] ?? 0;
    }
    if (isBlanked) {
      result[opened] = DOT;
      length = opened + 1;
    }
    result[length++] = QUOTE;
  }
  return Buffer.from(result.subarray(0, length));
}

function endsWithKey(bytes: Buffer, end: number): boolean {
  let rest = KEY.length;
  while (rest > 0 && bytes[end - 1] === KEY[rest - 1]) {
    end--;
    rest--;
  }
  return rest === 0 && bytes[end - 1] !== BACKSLASH;
}

function withEndpointsOf(json: Buffer, prefixes: ReadonlySet<string>): Buffer {
  const endpoints = ifSound(() => JSON.parse(json.toString()) as unknown);
  const partitions = dig(endpoints, "partitions");
  if (!Array.isArray(partitions)) return json;
  for (const partition of partitions.filter(isRecord)) {
    if (!isRecord(partition.services)) continue;
    // Botocore names S3's own in its code, for access points and signatures.
    const kept = Object.entries(partition.services).filter(
      ([name]) => prefixes.has(name) || /^s3/.test(name),
    );
    partition.services = Object.fromEntries(kept);
  }
  return Buffer.from(JSON.stringify(endpoints));
}

/** A file that botocore could not read either is shipped as it is. */
function ifSound<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The new data files of a botocore wheel, for all its services or for the sorted `services`. */
export function lighterDataOf(
  wheel: Wheel,
  services: readonly string[] | undefined,
  cache: WheelCache,
): Promise<ReadonlyMap<string, PlannedFile>> {
  const topic = services ? `data-${sha256Of(services.join()).slice(0, 16)}` : "data";
  return cache.files(wheel, topic, async () => {
    const wanted = filesStartingWith(wheel.files, DATA).filter(({ path }) => {
      const service = serviceOf(path);
      const isShipped = service === undefined || !services || services.includes(service);
      return isShipped && /\.json(?:\.gz)?$/.test(path) && !EXAMPLES.test(path);
    });
    const prefixes = new Set(services);
    const made = new Map<PlannedFile, Buffer>();
    for (const [file, bytes] of withBytes(wanted)) {
      const isZipped = file.path.endsWith(".gz");
      const json = isZipped ? ifSound(() => gunzipSync(bytes)) : bytes;
      if (!json?.length) continue;
      const light = withoutDocumentation(json);
      for (const [, prefix = ""] of services ? light.toString().matchAll(/"endpointPrefix":"(.*?)"/g) : [])
        prefixes.add(prefix);
      // Node's own gzip gives other bytes on other versions and CPUs. The usual level takes 1.8 times as long, to save 4%.
      made.set(file, isZipped ? Buffer.from(gzip(light, { level: 5 })) : light);
      // Python and the other threads wait for this one to hand them work.
      if (isZipped) await setImmediate();
    }
    return Array.from(made, ([file, light]) => {
      const bytes = services && file.path === ENDPOINTS ? withEndpointsOf(light, prefixes) : light;
      return { ...file, content: { kind: "generated", bytes } };
    });
  });
}

function readsData(files: readonly PlannedFile[]): boolean {
  for (const [, bytes] of withBytes(files.filter(({ path }) => path.endsWith(".py"))))
    if ([KNOWS_SDK, READS_DATA].every((each) => each.test(bytes.toString("latin1")))) return true;
  return false;
}

/** Such as a tool that describes AWS's operations to a language model. */
export async function readsSdkData(wheel: Wheel, cache: WheelCache): Promise<boolean> {
  if (SDKS.includes(wheel.name)) return false;
  const learn = (): { isReader: boolean } => ({
    isReader: /^Requires-Dist: *(?:aio)?boto/im.test(wheel.metadataText) && readsData(wheel.files),
  });
  return (await cache.facts(wheel, "sdkData", learn)).isReader;
}

/** Both `own.files` and the result are sorted. With `isCut`, the endpoints of services that are not shipped go too. */
export async function withLighterData(
  own: Required<Pick<Shipment, "files" | "wheels">>,
  { isCut, keep }: { readonly isCut: boolean; readonly keep: readonly Pattern[] },
  cache: WheelCache,
): Promise<readonly PlannedFile[]> {
  const { files, wheels } = own;
  const botocore = wheels.find(({ name }) => name === "botocore");
  if (!botocore) return files;
  const readers = await Promise.all(wheels.map((wheel) => readsSdkData(wheel, cache)));
  if (readers.includes(true) || readsData(files.filter((file) => !file.package))) return files;

  const data = filesStartingWith(files, DATA);
  // The endpoints that a model from elsewhere needs are not known.
  const isAllKnown = !files.some(
    (file) => file.package !== "botocore" && file.path.includes("/service-2.json"),
  );
  const lighter = await lighterDataOf(
    botocore,
    isCut && isAllKnown ? servicesAmong(data).sort() : undefined,
    cache,
  );
  const changed = new Set(
    data.filter((file) => archiveOf(file) === botocore.archive && !selects(keep, file.path)),
  );
  return files
    .filter((file) => !changed.has(file) || !EXAMPLES.test(file.path))
    .map((file) => (changed.has(file) ? (lighter.get(file.path) ?? file) : file));
}
