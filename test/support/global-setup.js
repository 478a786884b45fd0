import { installTools } from "../../scripts/tools.js";

export default function setup({ provide }) {
  const tools = installTools();
  if (tools.missing) console.error(`Tests against real Python tools cannot run: ${tools.missing}`);
  provide("tools", tools);
}
