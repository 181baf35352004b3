import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { project } from "../../config/project.ts";
import { gitRepository, greetingSource, hasBuildTools, tinyProject } from "../../dpdk/support.ts";
import { needsLab } from "../../helpers/labs.ts";
import { checkout } from "../../helpers/project.ts";
import { needs } from "../../helpers/tools.ts";
import { builtCommand } from "../built.ts";

const dts = builtCommand();

const SUITE = `import { expect, test } from "vitest-dpdk";
  test("greets", async ({ dpdk, rows }) => {
    const { output } = await (await dpdk.app("testpmd", { eal: false })).exit();
    await rows(["hello", "never"], { name: (word) => word }, (word) => expect(output).toContain(word));
  });`;

const KNOWN_ISSUE = {
  suite: "mine",
  case: "greets",
  message: "to contain",
  reason: "Listed.",
  link: "https://example.invalid/1",
};

/** A history in which the row "hello" breaks. The row "never" always fails. A known issue covers both. */
function madeUpHistory() {
  const { folder, tree, pool } = tinyProject("my dpdk");
  const { git, commit } = gitRepository(tree);
  const edit = (subject: string, source: string) => commit(subject, { "lib/eal.c": source });
  const commits = {
    good: commit("Begin"),
    lastGood: edit("Greet all", greetingSource("hello all")),
    culprit: edit("Say goodbye", greetingSource("goodbye")),
    broken: edit("Break the build", "no C at all"),
    mended: edit("Mend the build", greetingSource("goodbye all")),
    later: edit("Say bye", greetingSource("bye")),
    bad: edit("Say it twice", greetingSource("bye bye")),
  };
  const build = { dpdk_location: { dpdk_tree: tree }, precompiled_build_dir: "build" };
  const root = project({
    "nodes.yaml": readFileSync(join(checkout, "nodes.yaml")),
    "test_runs.yaml": stringify([{ name: "lab", system_under_test_node: "sut", port_topology: [], dpdk: { build } }]),
    "known_issues.yaml": stringify([KNOWN_ISSUE]),
    "suites/mine.test.ts": SUITE,
  });
  const run = (...args: string[]) => dts(root, args, { XDG_CACHE_HOME: join(folder, "cache") });
  const clones = () => readdirSync(join(pool, "../bisect")).filter((name) => !name.endsWith(".lock"));
  const snapshot = () => execFileSync("find", [tree, "-printf", "%p %s %T@\n"], { encoding: "utf8" });
  return { tree, root, pool, git, commits, run, clones, snapshot };
}

const CASE = ["--test-suite", "mine", "greets"];
const short = (commit: string) => commit.slice(0, 12);

describe("bisecting", { timeout: 600_000 }, () => {
  needsLab("af_packet");
  needs("meson, ninja and gcc", hasBuildTools);

  test("dts bisect finds the commit past one that does not build, and only reads the user's repository", async () => {
    const { tree, root, pool, git, commits, run, clones, snapshot } = madeUpHistory();
    git("bisect", "start", "--no-checkout", commits.later, commits.lastGood);
    writeFileSync(join(tree, "lib/eal.c"), greetingSource("hello, uncommitted"));
    const before = snapshot();

    const interrupted = run("bisect", "--good", commits.good, ...CASE);
    await expect.poll(() => readdirSync(pool), { timeout: 120_000 }).toHaveLength(1);
    interrupted.kill("SIGINT");
    expect(await interrupted).toMatchObject({ exitCode: 1, stderr: "Interrupted." });
    expect(clones()).toEqual([]);

    const { exitCode, all } = await run("bisect", "--good", commits.good, ...CASE);

    expect(all).toContain(`The first bad commit is ${short(commits.culprit)} Say goodbye`);
    expect(all).toMatch(/Break the build\n(.*\n)*? {2}skip .*: DPDK did not build/);
    expect(all).toContain('fails:\n  lab/mine/greets, row "hello"\nIgnoring 1 more');
    expect(exitCode).toBe(0);
    expect(snapshot()).toBe(before);
    expect([clones(), readdirSync(pool).length]).toEqual([[], 1]);
    const output = join(root, "output/bisect", short(commits.culprit));
    const [results] = JSON.parse(readFileSync(join(output, "results.json"), "utf8")).test_runs;
    expect(results.dpdk_source).toMatchObject({ commit: commits.culprit, dirty: false });
    expect(readFileSync(join(output, "terminal.log"), "utf8")).not.toContain("Configuring DPDK");
  });

  test("dts run --bisect calls a known failure bad, and stops git where no case matches", async () => {
    const { run } = madeUpHistory();
    const bisect = (...args: string[]) => run("run", "--bisect", "--compile", ...args);

    expect(await bisect(...CASE)).toMatchObject({ exitCode: 1, all: expect.stringContaining("mine/greets failed") });
    expect(await bisect("no_such_file")).toMatchObject({ exitCode: 128, all: expect.stringContaining("no case ran") });
  });

  test("bad input is named", async () => {
    const { run } = madeUpHistory();
    const refused = async (exitCode: number, message: string, ...args: string[]) =>
      expect(await run(...args)).toMatchObject({ exitCode, all: expect.stringContaining(message) });

    await Promise.all([
      refused(128, "unknown option '--typo'", "run", "--typo", "--bisect"),
      refused(128, 'unknown suite "vlna"', "run", "--bisect", "--test-suite", "vlna"),
      refused(2, "Name the cases", "bisect", "--good", "HEAD~2"),
      refused(2, 'git finds no commit "v99"', "bisect", "--good", "v99", ...CASE),
      refused(2, "must be older than the bad one", "bisect", "--good", "HEAD", "--bad", "HEAD~2", ...CASE),
    ]);
  });
});
