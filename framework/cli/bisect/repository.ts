import { rm } from "node:fs/promises";
import { join } from "node:path";
import { localHost } from "../../remote/local.ts";
import { shell } from "../../remote/quote.ts";
import { attempt, indentedTail } from "../../remote/run.ts";
import { digestOf } from "../../support/cache-build.ts";
import { openCache } from "../../support/cache.ts";
import { ConfigError } from "../../support/errors.ts";
import { lockFile } from "../../support/file-lock.ts";
import { quote } from "../../support/quote-text.ts";
import type { Scope } from "../../support/scope.ts";
import type { Judgement } from "./regression.ts";

// Variables such as GIT_DIR would point git at the user's repository, and the user's hooks could change anything.
const GIT = `unset $(git rev-parse --local-env-vars); exec git -c core.hooksPath=/dev/null "$@"`;
const TIMEOUT_MS = 10 * 60_000;

const attemptGit = (folder: string, args: readonly string[], signal: AbortSignal) =>
  attempt(localHost(), shell(GIT, "-C", folder, ...args), { signal, timeoutMs: TIMEOUT_MS, label: `git ${args[0]}` });

const gitError = (args: readonly string[], { stdout, stderr }: { stdout: string; stderr: string }) =>
  new ConfigError(`git ${args.join(" ")} failed:${indentedTail(stderr + stdout)}`);

async function git(folder: string, args: readonly string[], signal: AbortSignal): Promise<string> {
  const outcome = await attemptGit(folder, args, signal);
  if (outcome.code !== 0) throw gitError(args, outcome);
  return outcome.stdout.replace(/\n$/, "");
}

/** The commit that a revision names in the user's repository. */
export async function resolveCommit(tree: string, revision: string, signal: AbortSignal): Promise<string> {
  const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`];
  const { code, stdout, stderr } = await attemptGit(tree, args, signal);
  if (code !== 0) throw new ConfigError(`git finds no commit ${quote(revision)} in ${tree}.${indentedTail(stderr)}`);
  return stdout.trim();
}

/** A clone in the cache, which shares the objects of the user's repository. That repository is only read. */
export class Clone {
  /** DPDK's top folder in the clone. */
  readonly tree: string;
  readonly #folder: string;
  readonly #signal: AbortSignal;
  readonly #skipped = new Set<string>();

  /** The path is the same each time, so a later bisect continues the same build. The scope's clean-up removes the clone. */
  static async of(userTree: string, scope: Scope): Promise<Clone> {
    const { signal } = scope;
    const top = await git(userTree, ["rev-parse", "--show-toplevel"], signal);
    const prefix = await git(userTree, ["rev-parse", "--show-prefix"], signal);
    const folder = join(openCache("bisect"), digestOf(top));
    await lockFile(`${folder}.lock`, "exclusive", scope);
    const remove = () => rm(folder, { recursive: true, force: true });
    await remove();
    scope.cleanup.defer(remove);
    await git(top, ["clone", "--quiet", "--shared", "--no-checkout", "--", top, folder], signal);
    return new Clone(folder, prefix, signal);
  }

  private constructor(folder: string, prefix: string, signal: AbortSignal) {
    this.#folder = folder;
    this.tree = join(folder, prefix, ".");
    this.#signal = signal;
  }

  async checkOut(commit: string): Promise<void> {
    await this.#git("checkout", "--quiet", "--force", "--detach", commit);
  }

  /** Its abbreviated hash and its subject. */
  title(commit: string): Promise<string> {
    return this.#git("show", "--no-patch", "--no-show-signature", "--abbrev=12", "--format=%h %s", commit);
  }

  /** Its author, date and changed files. */
  details(commit: string): Promise<string> {
    return this.#git("show", "--no-show-signature", "--stat=100", "--format=%an, %ad", "--date=short", commit);
  }

  /** The commits of `bad` that `good` does not have, newest first. */
  async range(bad: string, ...good: string[]): Promise<string[]> {
    return (await this.#git("rev-list", bad, "--not", ...good)).split("\n").filter(Boolean);
  }

  start(good: string, bad: string): Promise<BisectState> {
    return this.#bisect("start", bad, good, "--");
  }

  mark(commit: string, mark: Judgement["mark"]): Promise<BisectState> {
    if (mark === "skip") this.#skipped.add(commit);
    return this.#bisect(mark, commit);
  }

  async #bisect(...words: string[]): Promise<BisectState> {
    const args = ["bisect", ...words];
    const outcome = await attemptGit(this.#folder, args, this.#signal);
    const suspects = await this.range("refs/bisect/bad", "--glob=refs/bisect/good-*");
    // git also fails when only skipped commits are left.
    if (suspects.length > 0 && suspects.slice(1).every((each) => this.#skipped.has(each))) return { suspects };
    if (outcome.code !== 0) throw gitError(args, outcome);
    return { suspects, next: await this.#git("rev-parse", "HEAD") };
  }

  #git(...args: string[]): Promise<string> {
    return git(this.#folder, args, this.#signal);
  }
}

export interface BisectState {
  /** The commits that may be the first bad one, newest first. The first of them is known to be bad. */
  readonly suspects: readonly string[];
  /** The commit that is checked out for the next test. Absent when the search has ended. */
  readonly next?: string;
}
