// What serverless-wsgi adds to a service: its handler, its adapter, and a file that names the app.
import { dirname, join, posix } from "node:path";
import { tryParse, unlessProblem, WheelpackError } from "../../../base/errors.js";
import type { AddedFiles } from "../../config/packaging.js";
import { parsePattern } from "../../config/patterns.js";
import type { FunctionKeys } from "../../config/schema.js";
import { LOCK_NAMES } from "../../lock/repository.js";
import type { Draft } from "../draft.js";
import { ignored, type Service } from "./service.js";

const PLUGIN = "serverless-wsgi";
const FILES = ["wsgi_handler.py", "serverless_wsgi.py"];
const HANDLER = "wsgi_handler.handler";

export class Wsgi {
  readonly isInUse: boolean;

  constructor(private readonly service: Service) {
    this.isInUse = service.plugins.includes(PLUGIN);
  }

  /** The plugin renames its older handler. */
  handlerFor(written: string): string {
    return this.isInUse && written === "wsgi.handler" ? HANDLER : written;
  }

  serves({ handler }: FunctionKeys): boolean {
    return this.isInUse && handler?.text === HANDLER;
  }

  /** The file that it installs from, when no other plugin installs. */
  get requirements(): string | undefined {
    const { folder, inputs } = this.service;
    const app = unlessProblem(() => this.#app);
    const file = app && join(folder, dirname(app), "requirements.txt");
    return file && inputs.isFile(file) ? file : undefined;
  }

  /** Its handler imports Werkzeug. A look at the text will do, since this decides only who is told what. */
  hasWerkzeug(folder: string, lock?: string): boolean {
    const { inputs } = this.service;
    const files =
      lock ?? [...inputs.foldersUpFrom(folder)].flatMap((each) => LOCK_NAMES.map((name) => join(each, name)));
    return [files].flat().some((file) => /werkzeug|flask|^-r/im.test(inputs.textAt(file) ?? ""));
  }

  /** For a function whose zip has `root` at its top. Any function may import the adapter. */
  filesFor(draft: Draft, root: string): { added: AddedFiles[]; generated: [string, string][] } {
    const { service } = this;
    const isWsgi = this.serves(draft.keys);
    const app = isWsgi ? this.#app : unlessProblem(() => this.#app);
    if (app === undefined || (!isWsgi && root !== service.folder)) return { added: [], generated: [] };
    const home = this.#home();
    if (home === undefined && isWsgi && !FILES.every((name) => service.inputs.isFile(join(root, name)))) {
      throw new WheelpackError({
        code: "MISSING_SOURCE",
        message: `${draft.name}'s handler is a file of ${PLUGIN}, which is not in node_modules`,
        hint: `run \`npm install ${PLUGIN}\` in the service's folder`,
        ...(draft.places.handler ?? draft.place),
      });
    }
    // With `module`, the app's own folder is the zip's root.
    const path = root === service.folder ? app : posix.basename(app);
    if (isWsgi) this.#provideFor(draft, root, path);
    const types = service.variables.at(service.custom("wsgi"), "textMimeTypes");
    const config = { app: path, text_mime_types: types && service.variables.texts(types) };
    return {
      added: home === undefined ? [] : FILES.map((name) => ({ from: join(home, name), to: name })),
      generated: [[".serverless-wsgi", JSON.stringify(config)]],
    };
  }

  #provideFor(draft: Draft, root: string, app: string): void {
    // The handler imports the app by name, which `prune` cannot see.
    const module = app.replace(/\.[^.]*$/, "").replaceAll(".", "/");
    const kept = tryParse(parsePattern, `${module}{.py,/__init__.py}`);
    if (kept) draft.keys.keep = [...(draft.keys.keep ?? []), kept];
    if (this.service.isResolved || draft.unseenLayers.length > 0 || this.hasWerkzeug(root, draft.keys.lock))
      return;
    const message = `${draft.name}'s handler imports werkzeug, which its requirements do not seem to have`;
    draft.warnings.push(ignored(draft.place, message, "add werkzeug to them"));
  }

  get #app(): string | undefined {
    return this.isInUse ? this.service.variables.text(this.service.custom("wsgi"), "app") : undefined;
  }

  /** Where Node would find the plugin. */
  #home(): string | undefined {
    for (let folder = this.service.folder; ; folder = dirname(folder)) {
      const home = join(folder, "node_modules", PLUGIN);
      if (FILES.every((name) => this.service.inputs.isFile(join(home, name)))) return home;
      if (dirname(folder) === folder) return undefined;
    }
  }
}
