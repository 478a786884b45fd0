// The store keeps a lock's TOML as JSON, which is read several times sooner.
import { createHash } from "node:crypto";
import * as v from "valibot";
import { readToml, type TomlDocument } from "../io/toml.js";
import { ENGINE_ID } from "./engine-id.js";
import type { Store } from "./store.js";

const parsedNote = v.object({ sha256: v.string(), data: v.custom<TomlDocument["data"]>(Boolean) });

/** An address with a login, or with a query other than git's. The store holds no credentials. */
const MAY_HOLD_SECRET = /:\/\/(?!git@)[^\s"/]*@|[?&](?!(?:rev|branch|tag|subdirectory)=)/;

/** Like `readToml`, but a date may come as text. No lock has one that Wheelpack reads. */
export function readLockToml(store: Store, file: string, text: string, hint: string): TomlDocument {
  const key = ["lock", ENGINE_ID, file];
  const sha256 = createHash("sha256").update(text).digest("hex");
  const noted = store.readNote(key, parsedNote);
  if (noted?.sha256 === sha256) return { file, text, data: noted.data };
  const document = readToml(file, text, hint);
  if (!MAY_HOLD_SECRET.test(text)) store.offerNote(key, { sha256, data: document.data });
  return document;
}
