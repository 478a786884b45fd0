// What a native file needs from the machine that loads it: https://refspecs.linuxfoundation.org/elf/gabi4+/

export interface Elf {
  /** Absent for any CPU that Lambda does not have. */
  readonly machine?: "x86_64" | "aarch64";
  readonly libraries: readonly string[];
  /** Symbol versions, such as GLIBC_2.34. */
  readonly versions: readonly string[];
}

const MACHINES = new Map<number, Elf["machine"]>([
  [62, "x86_64"],
  [183, "aarch64"],
]);
const [PT_LOAD, PT_DYNAMIC] = [1, 2];
const [DT_NEEDED, DT_STRTAB, DT_VERNEED] = [1, 5, 0x6ffffffe];

/** Whether the bytes are a program or a library of Linux, macOS or Windows. */
export function isNative(bytes: Buffer): boolean {
  if (bytes.length < 64) return false;
  const isPe = bytes.toString("latin1", 0, 2) === "MZ" && hasAt(bytes, bytes.readUInt32LE(60), "PE\0\0");
  // Java's class files start like a universal binary, and go on with a version where that has a small count.
  const isUniversal = bytes.readUInt32BE(0) === 0xcafebabe && bytes.readUInt32BE(4) < 20;
  return hasAt(bytes, 0, "\x7fELF") || bytes.readUInt32LE(0) === 0xfeedfacf || isUniversal || isPe;
}

function hasAt(bytes: Buffer, at: number, text: string): boolean {
  return bytes.toString("latin1", at, at + text.length) === text;
}

/** `undefined` for any other kind of file, or a damaged one. */
export function readElf(bytes: Buffer): Elf | undefined {
  if (!hasAt(bytes, 0, "\x7fELF")) return undefined;
  try {
    const is64BitLittleEndian = hasAt(bytes, 4, "\x02\x01");
    const machine = is64BitLittleEndian ? MACHINES.get(bytes.readUInt16LE(18)) : undefined;
    return machine ? { machine, ...readNeeds(bytes) } : { libraries: [], versions: [] };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** It reads the segments, as the loader does, since a stripped file may have no sections. */
function readNeeds(bytes: Buffer): Pick<Elf, "libraries" | "versions"> {
  const long = (at: number): number => Number(bytes.readBigUInt64LE(at));
  const segments = Array.from({ length: bytes.readUInt16LE(56) }, (_, index) => {
    const at = long(32) + index * bytes.readUInt16LE(54);
    return {
      type: bytes.readUInt32LE(at),
      offset: long(at + 8),
      address: long(at + 16),
      size: long(at + 32),
    };
  });
  const dynamic = segments.find(({ type }) => type === PT_DYNAMIC);
  const entries: { tag: number; value: number }[] = [];
  for (
    let at = dynamic?.offset ?? 0;
    dynamic && at < dynamic.offset + dynamic.size && long(at) !== 0;
    at += 16
  )
    entries.push({ tag: long(at), value: long(at + 8) });

  const offsetOf = (wanted: number): number | undefined => {
    const value = entries.find(({ tag }) => tag === wanted)?.value ?? -1;
    const holder = segments.find(
      ({ type, address, size }) => type === PT_LOAD && value >= address && value < address + size,
    );
    return holder && holder.offset + value - holder.address;
  };
  const strings = offsetOf(DT_STRTAB) ?? 0;
  const text = (at: number): string => bytes.toString("latin1", strings + at, bytes.indexOf(0, strings + at));
  /** The records of a list in which each says, at `link`, how far off the next one is. */
  const chain = (first: number | undefined, link: number): number[] => {
    const records = first === undefined ? [] : [first];
    for (const at of records)
      if (bytes.readUInt32LE(at + link) > 0) records.push(at + bytes.readUInt32LE(at + link));
    return records;
  };
  return {
    libraries: entries.filter(({ tag }) => tag === DT_NEEDED).map(({ value }) => text(value)),
    versions: chain(offsetOf(DT_VERNEED), 12)
      .flatMap((library) => chain(library + bytes.readUInt32LE(library + 8), 12))
      .map((version) => text(bytes.readUInt32LE(version + 8))),
  };
}
