import { readFileSync } from "node:fs";
import { WheelpackError } from "../errors.js";
import { observeFile } from "./observed.js";

function encodingOf(bytes: Buffer): string {
  const mark = bytes.length >= 2 ? bytes.readUInt16BE(0) : 0;
  return mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8";
}

/** Reads a file that people edit: UTF-8, or UTF-16 with its mark as PowerShell writes, with any line ends. */
export function readText(file: string): string {
  observeFile(file);
  return decodeText(readFileSync(file), file);
}

export function decodeText(bytes: Buffer, file?: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
  // A stray byte in a comment changes nothing; anywhere else its meaning cannot be known.
  const unreadable = /[\0\ufffd]/.test(text) && /^[^#\n]*\ufffd|\0/m.exec(text);
  if (!unreadable) return text;
  throw new WheelpackError({
    code: "INVALID_TEXT",
    message: `this is not ${encoding.toUpperCase()} text`,
    hint: "save the file as UTF-8",
    file,
    line: text.slice(0, unreadable.index).split("\n").length,
  });
}
