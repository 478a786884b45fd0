// A .env file, as the framework reads it with dotenv and dotenv-expand.

const LINE = /^\s*(?:export )?([\w.-]+) *= *(?:"(.*)"|'(.*)'|([^#\n]*))/gm;
/** An escaped dollar, `$NAME`, or `${NAME}` with perhaps `-` and a default, or `+` and a replacement. */
const EXPANSION = /\\\$|\$([A-Za-z_]\w*)|\$\{([^{}:+-]+)(?::?([+-])([^{}]*))?\}/g;

/** The value of `name`. A variable of the environment wins over a line, within a value too. */
export function dotenvValue(
  text: string,
  name: string,
  variable: (name: string) => string | undefined,
): string | undefined {
  const written = new Map(
    Array.from(text.matchAll(LINE), ([, key = "", double, single, bare]) => [
      key,
      double ?? single ?? bare?.trim(),
    ]),
  );
  const valueOf = (key: string, within: readonly string[]): string | undefined => {
    const expanded = (part: string): string =>
      part.replace(EXPANSION, (_, bare?: string, braced?: string, sign?: string, other: string = "") => {
        const wanted = bare ?? braced;
        if (wanted === undefined) return "$";
        const value = variable(wanted) ?? valueOf(wanted, [...within, key]);
        return sign === "+" ? (value ? expanded(other) : "") : value || expanded(other);
      });
    const value = within.includes(key) ? undefined : written.get(key);
    return value && expanded(value);
  };
  return valueOf(name, []);
}
