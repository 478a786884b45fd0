import type { Diagnostic } from "../errors.js";
import { showPath } from "./paths.js";

export function formatDiagnostic(
  severity: "error" | "warning",
  { code, message, hint, file, line }: Diagnostic,
): string {
  const place = file === undefined ? "" : `${showPath(file)}${line === undefined ? "" : `:${line}`}: `;
  return `${severity}[${code}]: ${place}${message}\n  hint: ${hint}\n`;
}
