// `build --sam`: the template that `sam deploy` prefers to the user's own, with the zips in place of the folders.
import { mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { throwIfAny, usageError, WheelpackError, type Problem } from "../../base/errors.js";
import { writeAtomically } from "../../base/io/atomic-file.js";
import { isWithin, posixRelative, showPath } from "../../base/io/paths.js";
import { runProgram, tailOf } from "../../base/io/programs.js";
import { zipNameOf, type Manifest } from "../../base/manifest.js";
import { listSome } from "../../base/util/wording.js";
import type { Run } from "../../plan/run.js";
import type { FunctionSettings } from "../../project/config/settings.js";
import { localPathsIn } from "../../project/templates/sam/local-paths.js";
import type { SamTemplate } from "../../project/templates/sam/read.js";
import { SamConfig } from "../../project/templates/sam/samconfig.js";
import {
  FUNCTION_CODE,
  LAYER_CONTENT,
  NESTED_TEMPLATE,
  type Stack,
  type StackResource,
} from "../../project/templates/sam/stack.js";
import { edited, type Edit } from "../../project/templates/sam/yaml-edit.js";
import { itemsOf, placeOf, textAt } from "../../project/templates/yaml.js";

const BUILT = join(".aws-sam", "build");
/** `sam build` empties that folder, so its input lies beside it. */
const PARTLY_BUILT = join(".aws-sam", "wheelpack");
const NAME = "template.yaml";

export class SamBuild {
  readonly #template: SamTemplate;
  /** Where the user runs `sam deploy`. */
  readonly #home: string;

  /** Refuses at once what could not be deployed. */
  constructor(private readonly run: Run) {
    const { template, functions, complete } = run.settings;
    if (template?.kind !== "sam") {
      const cause = template
        ? `${showPath(template.file)} is not one`
        : "the configuration lists the functions itself";
      throw usageError(
        `--sam needs a SAM or CloudFormation template, and ${cause}`,
        "name one with --template",
      );
    }
    if (!complete)
      throw usageError(
        "--sam needs the zip of every function",
        "leave out the names; a zip that has not changed is not built again",
      );
    this.#template = template as SamTemplate;
    this.#home =
      isWithin(run.cwd, template.file) || run.options.template !== undefined
        ? run.cwd
        : dirname(template.file);
    throwIfAny(functions.flatMap((each) => this.#refusalsOf(each)));
  }

  async write(manifest: Manifest): Promise<void> {
    const { leftToSam, stack } = this.#template;
    const built = join(this.#home, BUILT, NAME);
    const isWhole = leftToSam.length === 0;
    if (!isWhole) this.#writeStack(stack, join(this.#home, PARTLY_BUILT, NAME), manifest);
    if (isWhole || !(await this.#buildTheRest())) this.#writeStack(stack, built, manifest);
    const config = new SamConfig(this.#home, this.run.inputs);
    this.#warnOfBypass(config, built);
    const elsewhere = config.root ? undefined : this.#template.config.root?.file;
    this.run.note(
      `Wrote ${showPath(built)}, for \`sam deploy${elsewhere === undefined ? "" : ` --config-file ${showPath(elsewhere)}`}\``,
    );
  }

  #refusalsOf({ name, attached, image, placeOf }: FunctionSettings): Problem[] {
    const resource = this.#template.functions.get(name);
    if (!resource) return [];
    const refusal = (key: "layers" | "image", message: string, hint: string): Problem => ({
      code: "INVALID_CONFIG",
      message,
      hint,
      ...placeOf(key),
    });
    return [
      ...attached
        .filter(
          (layer) => ![...(resource.keys.layers ?? []), ...(resource.unseenLayers ?? [])].includes(layer),
        )
        .map((layer) =>
          refusal(
            "layers",
            `${name} relies on the layer ${layer}, which its template would not deploy with it`,
            "list the layer under the function's Layers in the template, and not here",
          ),
        ),
      ...(image.repository === undefined
        ? []
        : [
            refusal(
              "image",
              `${name} is a zip in its template, and an image here`,
              "remove `image.repository`",
            ),
          ]),
    ];
  }

  #writeStack(stack: Stack, file: string, manifest: Manifest): void {
    const from = (path: string): string => posixRelative(dirname(file), path) || ".";
    const edits = localPathsIn(stack).map(([path, local]): Edit => [path, from(local)]);
    for (const resource of stack.resources.values()) {
      const set = (property: string, value: Edit[1]): unknown =>
        edits.push([["Resources", resource.id, "Properties", property], value]);
      const nested = stack.nestedBy(resource);
      if (nested) {
        const inner = join(dirname(file), resource.id, NAME);
        this.#writeStack(nested, inner, manifest);
        set(NESTED_TEMPLATE.get(resource.type) ?? "", from(inner));
      }
      const property = FUNCTION_CODE.get(resource.type) ?? LAYER_CONTENT.get(resource.type);
      const code = property === undefined ? undefined : this.#codeOf(resource, property, manifest);
      if (property !== undefined && code !== undefined) set(property, from(code));
      for (const [key, value] of this.#overridden(resource, manifest)) set(key, value);
    }
    mkdirSync(dirname(file), { recursive: true });
    writeAtomically(file, Buffer.from(edited(stack.text, edits)));
    this.run.inputs.record("seal", file);
  }

  /** Its zip; or for one that is passed over and names no folder, the one that is implied. */
  #codeOf(resource: StackResource, property: string, { functions, layers }: Manifest): string | undefined {
    const name = this.#template.names.get(resource) ?? "";
    const isLayer = LAYER_CONTENT.has(resource.type);
    if (Object.hasOwn(isLayer ? layers : functions, name))
      return join(this.run.settings.outFolder, zipNameOf(name, isLayer));
    const hasCode = [property, "InlineCode", "ImageUri", "PackageType"].some(
      (key) => resource.written(key) && textAt(resource.written(key)) !== "Zip",
    );
    return hasCode ? undefined : resource.stack.codeBase;
  }

  /** A zip that a flag or a table made for another target must be deployed as that. */
  #overridden(resource: StackResource, { functions }: Manifest): [string, Edit[1]][] {
    const name = this.#template.names.get(resource) ?? "";
    const [stated, built] = [this.#template.functions.get(name)?.keys, functions[name]];
    if (!stated || !built) return [];
    const changes: [string, Edit[1]][] = [];
    if (stated.handler?.text !== built.handler) changes.push(["Handler", built.handler]);
    if (stated.runtime !== built.runtime) changes.push(["Runtime", built.runtime]);
    if (stated.architecture !== built.architecture) changes.push(["Architectures", [built.architecture]]);
    for (const [key, value] of changes)
      this.run.note(`The built template sets ${key} to ${String(value)}, in place of the template's own`);
    // Another parameter at deployment must change neither, and SAM 1.170 crashes on a Runtime that is no text.
    if (textAt(resource.written("Runtime")) === undefined) changes.push(["Runtime", built.runtime]);
    const architectures = resource.written("Architectures");
    if (architectures && textAt(itemsOf(architectures)[0]) === undefined)
      changes.push(["Architectures", [built.architecture]]);
    return changes;
  }

  /** `sam build` passes a zip through as it is. False where there is no SAM. */
  async #buildTheRest(): Promise<boolean> {
    const { inputs, note, warn } = this.run;
    const { leftToSam, config } = this.#template;
    inputs.recordUntracked();
    const folder = join(this.#home, PARTLY_BUILT);
    const words = [
      "build",
      "--template-file",
      join(folder, NAME),
      "--base-dir",
      folder,
      "--build-dir",
      join(this.#home, BUILT),
    ];
    if (config.root) words.push("--config-file", config.root.file);
    // There it is a batch file.
    const sam = process.platform === "win32" ? ["cmd", "/c", "sam"] : ["sam"];
    note(`Leaving ${listSome(leftToSam)} to \`sam build\``);
    const outcome = await runProgram([...sam, ...words], { cwd: this.#home, env: inputs.env });
    if (outcome.status === 0) return true;
    const command = `sam build -t ${showPath(join(folder, NAME))}`;
    if (outcome.status !== undefined)
      throw new WheelpackError({
        code: "BUILD_FAILED",
        message: `\`sam build\` failed:${tailOf(outcome)}`,
        hint: `mend that, and try it with \`${command}\``,
      });
    warn({
      code: "NOT_BUILT",
      message: `\`sam\` is not on the PATH, so ${listSome(leftToSam)} would be deployed as source, with no dependencies`,
      hint: `run \`${command}\` before \`sam deploy\``,
    });
    return false;
  }

  #warnOfBypass(config: SamConfig, built: string): void {
    const variable = this.run.inputs.variable("SAM_TEMPLATE_FILE");
    const setting = config.template("deploy") ?? config.template("package");
    const named = variable || textAt(setting);
    if (named === undefined || resolve(this.#home, named) === built) return;
    this.run.warn({
      code: "NOT_BUILT",
      message: `${variable ? "SAM_TEMPLATE_FILE" : "this setting"} makes SAM deploy ${named}, and not these zips`,
      hint: `remove it, or run \`sam deploy -t ${showPath(built)}\``,
      ...(setting && !variable && placeOf(setting)),
    });
  }
}
