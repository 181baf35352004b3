import { existsSync, type FSWatcher, readdirSync, realpathSync, statSync, watch } from "node:fs";
import { dirname, join, sep } from "node:path";
import { messageOf } from "../../support/errors.ts";

/** What a build of DPDK reads. A leading dot marks an editor's lock or swap file. */
const SOURCE_FILE =
  /^(?:[^.].*\.(?:[chS]|cpp|map|inc|h\.in)|meson\.build|meson\.options|meson_options\.txt|(?:ABI_)?VERSION)$/;
const LEFT_OUT = new Set([".git", "node_modules", "__pycache__"]);

interface Options {
  /** Folders that are not watched, besides meson's build folders. */
  readonly ignored: readonly string[];
  readonly onChange: (path: string) => void;
  readonly warn: (text: string) => void;
}

/**
 * Reports each source file of a tree that is saved, added or removed. Node's recursive watch would not do: on Linux
 * it watches every file, also in `.git` and in build folders.
 */
export class SourceWatcher {
  readonly #tree: string;
  readonly #options: Options;
  /** By folder. */
  readonly #watchers = new Map<string, FSWatcher>();
  #hasWarned = false;

  constructor(tree: string, options: Options) {
    this.#tree = tree;
    this.#options = options;
    this.#add(tree, []);
  }

  close(): void {
    this.#remove(this.#tree);
  }

  /** Watches a folder and those in it. Returns whether they hold a source file. `ancestors` are real paths. */
  #add(folder: string, ancestors: readonly string[]): boolean {
    try {
      if (!statSync(folder).isDirectory()) return false;
      const real = realpathSync(folder);
      if (ancestors.includes(real) || this.#options.ignored.includes(folder) || this.#isInBuild(folder)) return false;
      const inner = [...ancestors, real];
      const watcher = watch(folder, { persistent: false }, (event, name) => this.#onEvent(folder, event, name, inner));
      this.#watchers.set(
        folder,
        watcher.on("error", (error) => this.#warn(error)),
      );
      const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !LEFT_OUT.has(name));
      const found = entries.map(
        (entry) => (!entry.isFile() && this.#add(join(folder, entry.name), inner)) || SOURCE_FILE.test(entry.name),
      );
      return found.includes(true);
    } catch (error) {
      // A folder can be removed at any time, and a link can lead nowhere.
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") this.#warn(error);
      return false;
    }
  }

  #remove(folder: string): void {
    for (const [path, watcher] of this.#watchers) {
      if (path !== folder && !path.startsWith(folder + sep)) continue;
      watcher.close();
      this.#watchers.delete(path);
    }
  }

  #onEvent(folder: string, event: string, name: string | null, ancestors: readonly string[]): void {
    if (name === null || LEFT_OUT.has(name)) return;
    // A new folder is watched before meson makes it a build folder.
    if (this.#isInBuild(folder)) return this.#remove(folder);
    const path = join(folder, name);
    if (event === "rename" && this.#watchers.has(path)) this.#remove(path);
    if ((event === "rename" && this.#add(path, ancestors)) || SOURCE_FILE.test(name)) this.#options.onChange(path);
  }

  #isInBuild(folder: string): boolean {
    return folder !== this.#tree && (existsSync(join(folder, "meson-private")) || this.#isInBuild(dirname(folder)));
  }

  #warn(error: unknown): void {
    if (!this.#hasWarned) this.#options.warn(`Watch mode may miss changes in ${this.#tree}. ${messageOf(error)}`);
    this.#hasWarned = true;
  }
}
