// Rewrites marshalled code in one fixed form. Python's own output depends on what the process did before (reference
// counts, interned strings) and, up to 3.10, on addresses (the order of a frozenset).
// The format is that of CPython's Python/marshal.c. A wheel has millions of values, so none copies its bytes.
import { ParseError } from "../errors.js";

/** Equal values are one object. It is written as its type, the input from `start` to `end`, and its items. */
interface Value {
  readonly type: number;
  readonly start: number;
  readonly end: number;
  readonly items: readonly Value[];
  readonly hash: number;
  /** Another with the same hash. */
  readonly next: Value | undefined;
  /** These two are the writer's. */
  uses: number;
  reference: number;
}

const typeOf = (letter: string): number => letter.charCodeAt(0);
const FLAG_REF = 0x80;
const [REFERENCE, SHORT_TEXT, SHORT_NAME] = [typeOf("r"), typeOf("z"), typeOf("Z")];
/** One of a code object's numbers, which have no type before them. */
const FIELD = 0;
const NO_ITEMS: readonly Value[] = [];

/** `4` is a number of bytes, and `o` an object. */
function codeLayoutOf(minor: number): string[] {
  return Array.from(minor < 11 ? "444444oooooooo4o" : "44444oooooooo4oo");
}

const IS_WORD = Uint8Array.from({ length: 256 }, (_, byte) => Number(/\w/.test(String.fromCharCode(byte))));

class Reader {
  #at = 0;
  readonly #references: (Value | undefined)[] = [];
  readonly #values = new Map<number, Value>();

  constructor(
    private readonly bytes: Buffer,
    private readonly codeLayout: readonly string[],
  ) {}

  whole(): Value {
    const value = this.#value();
    if (this.#at !== this.bytes.length) throw new ParseError("it goes on after its value");
    return value;
  }

  /** Returns the new position. */
  #skip(length: number): number {
    if (this.#at + length > this.bytes.length) throw new ParseError("it is cut short");
    return (this.#at += length);
  }

  #number(width: 1 | 4): number {
    const at = this.#skip(width) - width;
    return width === 1 ? (this.bytes[at] ?? 0) : this.bytes.readUInt32LE(at);
  }

  #value(): Value {
    const code = this.#number(1);
    if ((code & ~FLAG_REF) === REFERENCE) {
      const earlier = this.#references[this.#number(4)];
      if (!earlier) throw new ParseError("it refers to no value");
      return earlier;
    }
    const slot = code & FLAG_REF ? this.#references.push(undefined) - 1 : undefined;
    const value = this.#valueOf(code & ~FLAG_REF);
    if (slot !== undefined) this.#references[slot] = value;
    return value;
  }

  #valueOf(type: number): Value {
    const { bytes } = this;
    const start = this.#at;
    const letter = String.fromCharCode(type);
    switch (letter) {
      case "z":
      case "Z": {
        const end = this.#skip(this.#number(1));
        let at = start + 1;
        while (at < end && IS_WORD[bytes[at] ?? 0]) at++;
        // The code constructor interns identifiers again, so the mark only saves it time.
        return this.#shared(at === end ? SHORT_NAME : SHORT_TEXT, start, end);
      }
      case "s":
        return this.#shared(type, start, this.#skip(this.#number(4)));
      case "u":
      case "t":
        return this.#shared(typeOf("u"), start, this.#skip(this.#number(4)));
      case "a":
      case "A":
        return this.#shared(typeOf("a"), start, this.#skip(this.#number(4)));
      case "(":
      case ")":
      case ">": {
        const length = this.#number(letter === ")" ? 1 : 4);
        const end = this.#at;
        const items = this.#items(length);
        return this.#shared(type, start, end, letter === ">" ? sortedByBytes(items, bytes) : items);
      }
      case "c":
        return this.#shared(type, start, start, this.codeLayout.map(this.#part));
      case ":":
        return this.#shared(type, start, start, this.#items(3));
      case "i":
        return this.#shared(type, start, this.#skip(4));
      case "l":
        return this.#shared(type, start, this.#skip(2 * Math.abs(this.#number(4) | 0)));
      case "g":
      case "y": {
        const end = this.#skip(letter === "g" ? 8 : 16);
        // Two NaNs are equal only if they are one object, so making them one would change what code does.
        const hasNan = Number.isNaN(bytes.readDoubleLE(start)) || Number.isNaN(bytes.readDoubleLE(end - 8));
        return hasNan ? newValue(type, start, end, NO_ITEMS, start) : this.#shared(type, start, end);
      }
      default:
        if ("0NFTS.".includes(letter)) return this.#shared(type, start, start);
        throw new ParseError(`it has a value of the unknown type "${letter}"`);
    }
  }

  readonly #part = (kind: string): Value =>
    kind === "o" ? this.#value() : this.#shared(FIELD, this.#at, this.#skip(4));

  #items(length: number): Value[] {
    const items: Value[] = [];
    while (items.length < length) items.push(this.#value());
    return items;
  }

  #shared(type: number, start: number, end: number, items = NO_ITEMS): Value {
    const { bytes } = this;
    let hash = type;
    for (let at = start; at < end; at++) hash = mixed(hash, bytes[at] ?? 0);
    for (const item of items) hash = mixed(hash, item.hash);
    const first = this.#values.get(hash);
    for (let each = first; each; each = each.next) {
      if (each.type !== type || each.end - each.start !== end - start) continue;
      let [at, index] = [start, 0];
      while (at < end && bytes[at] === bytes[each.start + at - start]) at++;
      while (index < items.length && items[index] === each.items[index]) index++;
      if (at === end && index === items.length) return each;
    }
    const value = newValue(type, start, end, items, hash, first);
    this.#values.set(hash, value);
    return value;
  }
}

/** FNV-1a, cut to what V8 holds without allocating. */
function mixed(hash: number, part: number): number {
  return Math.imul(hash ^ part, 16_777_619) & 0x3fffffff;
}

function newValue(
  type: number,
  start: number,
  end: number,
  items: Value["items"],
  hash: number,
  next?: Value,
): Value {
  return { type, start, end, items, hash, next, uses: 0, reference: -1 };
}

function sortedByBytes(values: readonly Value[], input: Buffer): Value[] {
  return values
    .map((value) => ({ value, bytes: write(value, input) }))
    .sort((a, b) => a.bytes.compare(b.bytes))
    .map(({ value }) => value);
}

/** A value that occurs again is written once, and referred to from then on. */
function write(root: Value, input: Buffer): Buffer {
  const distinct: Value[] = [];
  let room = 0;
  const count = (value: Value): void => {
    room += 5;
    if (value.uses++ > 0) return;
    distinct.push(value);
    room += value.end - value.start;
    value.items.forEach(count);
  };
  count(root);

  const output = Buffer.allocUnsafe(room);
  let [length, references] = [0, 0];
  const add = (value: Value): void => {
    const { type, start, end, items } = value;
    if (value.reference >= 0) {
      output[length] = REFERENCE;
      length = output.writeUInt32LE(value.reference, length + 1);
      return;
    }
    const isShared = value.uses > 1 && type !== FIELD && end - start + items.length > 0;
    if (isShared) value.reference = references++;
    if (type !== FIELD) output[length++] = isShared ? type | FLAG_REF : type;
    for (let at = start; at < end; at++) output[length++] = input[at] ?? 0;
    items.forEach(add);
  };
  add(root);
  for (const value of distinct) {
    value.uses = 0;
    value.reference = -1;
  }
  return output.subarray(0, length);
}

/** `bytes` is what Python 3.`minor` marshalled. */
export function canonicalCode(bytes: Buffer, minor: number): Buffer {
  return write(new Reader(bytes, codeLayoutOf(minor)).whole(), bytes);
}
