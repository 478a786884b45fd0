// A first configuration, laid out for people to edit.
import type { InitFunction } from "./types.js";

export interface NewConfig {
  readonly defaults: Readonly<Record<string, string | boolean | undefined>>;
  readonly functions: ReadonlyMap<string, InitFunction>;
  readonly sharesSources: boolean;
}

type Value = string | boolean | readonly string[] | Readonly<Record<string, string>>;

function valueText(value: Value): string {
  if (typeof value === "boolean") return String(value);
  // JSON's escapes are TOML's too, but TOML also forbids a bare DEL.
  if (typeof value === "string") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  if (Array.isArray(value)) return `[${value.map(valueText).join(", ")}]`;
  return `{ ${Object.entries<string>(value as Record<string, string>)
    .map(([key, each]) => `${valueText(key)} = ${valueText(each)}`)
    .join(", ")} }`;
}

function keyLines(keys: Readonly<Record<string, Value | undefined>>): string[] {
  return Object.entries(keys).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key} = ${valueText(value)}`],
  );
}

/** `base` is the table that holds the keys: none in wheelpack.toml. */
export function configText(
  { defaults, functions, sharesSources }: NewConfig,
  base: readonly string[],
): string {
  const top = [
    ...(base.length > 0 ? [`[${base.join(".")}]`] : []),
    ...keyLines(defaults),
    ...(sharesSources && defaults.prune === undefined
      ? [
          "# Some functions share their sources. This gives each only what its handler imports:",
          "# prune = true",
        ]
      : []),
  ];
  const tables = Array.from(functions, ([name, keys]) => [
    `[${[...base, "functions", name].join(".")}]`,
    ...keyLines({ ...keys }),
  ]);
  return [top, ...tables].map((lines) => `${lines.join("\n")}\n`).join("\n");
}
