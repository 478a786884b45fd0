// `wheelpack terraform`: builds one zip for Terraform's `external` data source, which takes only a flat map of strings.
import { basename, join, resolve } from "node:path";
import { usageError, type Warning } from "../../base/errors.js";
import { formatDiagnostic } from "../../base/io/diagnostics.js";
import { posixRelative } from "../../base/io/paths.js";
import { withFileSystemErrors } from "../../base/io/system-errors.js";
import {
  build,
  type BuiltFunction,
  type BuiltLayer,
  type CommonOptions,
  type Manifest,
} from "../../index.js";
import { parseQuery } from "./query.js";
import { ZipFolder } from "./zip-folder.js";

export function answerQuery(text: string, options: CommonOptions): Promise<Record<string, string>> {
  return withFileSystemErrors(async () => {
    const { name, keys } = parseQuery(text);
    // Terraform reads `filename` from its own folder, whichever one -C names.
    const folder = new ZipFolder(
      options.out === undefined ? resolve(".terraform") : resolve(options.cwd ?? ".", options.out),
    );
    const request = {
      ...options,
      names: name === undefined ? [] : [name],
      config: Object.keys(keys).length > 0 ? { keys, file: resolve("config") } : undefined,
    };
    const out = folder.outFolderFor(request);
    // Terraform shows stderr only after a failure.
    const warnings = new Set<string>();
    const onWarning = (warning: Warning): void => {
      warnings.add(formatDiagnostic("warning", warning));
      options.onWarning?.(warning);
    };
    for (;;) {
      const [chosen, built] = chosenIn(await build({ ...request, out, onWarning }));
      const file = await folder.keep(join(out, built.path), basename(built.path, ".zip"), built.codeSha256);
      if (file === undefined) continue;
      folder.removeUnused();
      return {
        // An absolute path would be a change to the plan of every other clone.
        filename: posixRelative(".", file),
        code_sha256: built.codeSha256,
        name: chosen,
        handler: built.handler ?? "",
        runtime: built.runtime,
        architecture: built.architecture,
        layers: JSON.stringify(built.layers ?? []),
        size: String(built.size),
        warnings: [...warnings].join(""),
      };
    }
  });
}

/** A function's layers are built with it. */
function chosenIn({ functions, layers }: Manifest): [string, BuiltLayer & Partial<BuiltFunction>] {
  const [first, ...others] = Object.entries(Object.keys(functions).length > 0 ? functions : layers);
  if (first && others.length === 0) return first;
  const names = Object.keys({ ...functions, ...layers }).join(", ");
  throw usageError("`terraform` gives one zip, and there are several", `set \`name\` to one of ${names}`);
}
