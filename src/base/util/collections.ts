/** Orders by UTF-16 code unit, which no locale changes. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, [T, ...T[]]> {
  const groups = new Map<K, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function getOrCreate<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as V;
}

export function mapValues<K, V, W>(map: ReadonlyMap<K, V>, change: (value: V, key: K) => W): Map<K, W> {
  return new Map(Array.from(map, ([key, value]) => [key, change(value, key)]));
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** The value at a path of keys in parsed TOML or JSON, or `undefined`. */
export function dig(value: unknown, ...keys: readonly (string | number)[]): unknown {
  for (const key of keys) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string | number, unknown>)[key];
  }
  return value;
}

export function sum(amounts: readonly number[]): number {
  return amounts.reduce((total, each) => total + each, 0);
}

/** Of equally common ones, the first. */
export function mostCommon<T>(items: readonly T[]): T | undefined {
  return [...groupBy(items, (item) => item)].sort(([, a], [, b]) => b.length - a.length)[0]?.[0];
}

/** `create` runs once for each key, whose parts are compared by identity. By default the arguments are the key. */
export function memoize<Args extends unknown[], Result>(
  create: (...args: Args) => Result,
  keyOf: (...args: NoInfer<Args>) => readonly unknown[] = (...args) => args,
): (...args: Args) => Result {
  const top = new Map<unknown, unknown>();
  return (...args) => {
    let level = top;
    for (const part of keyOf(...args)) level = getOrCreate(level, part, () => new Map()) as typeof top;
    return getOrCreate(level, top, () => create(...args)) as Result;
  };
}

/** For a memory that outlives a run: it keeps no key alive. */
export function memoizeWeakly<Key extends object, Result>(
  create: (key: Key) => Result,
): (key: Key) => Result {
  const known = new WeakMap<Key, Result>();
  return (key) => (known.has(key) ? known : known.set(key, create(key))).get(key) as Result;
}

/** Like `Promise.all`, but it fails only when every task has ended, so that none runs on while the caller cleans up. */
export async function allEnded<Tasks extends readonly unknown[] | []>(
  tasks: Tasks,
): Promise<{ -readonly [Index in keyof Tasks]: Awaited<Tasks[Index]> }> {
  await Promise.allSettled(tasks);
  return Promise.all(tasks);
}

/** `starts` and all that can be reached from them, breadth first. */
export function reachable<T>(starts: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const reached = new Set(starts);
  for (const item of reached) for (const each of next(item)) reached.add(each);
  return reached;
}
