import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { connectSsh } from "../../../framework/remote/ssh/connect.ts";
import { BuildError } from "../../../framework/support/errors.ts";
import { silentLog } from "../../../framework/support/log.ts";
import { hasSshd, startSshd } from "../../helpers/sshd.ts";
import { needs } from "../../helpers/tools.ts";
import {
  compiled,
  fromTree,
  gitRepository,
  greeting,
  greetingSource,
  hasBuildTools,
  provide,
  tinyProject,
} from "../support.ts";

const AWKWARD = `-my "dpdk's" $(touch x); é*`;

const setGreeting = (file: string, text: string) => writeFileSync(file, greetingSource(text));

const snapshot = (tree: string) => execFileSync("find", [tree, "-printf", "%p %s %T@\n"], { encoding: "utf8" });

function tarball(folder: string, name: string, ...args: string[]) {
  execFileSync("tar", ["-czf", join(folder, name), "-C", folder, ...args]);
  return join(folder, name);
}

describe("building DPDK", () => {
  needs("meson, ninja and gcc", hasBuildTools);

  describe("over SSH", () => {
    needs("sshd", hasSshd);

    test.for([
      ["tree", false],
      ["tree", true],
      ["tarball", false],
      ["tarball", true],
    ] as const)("builds a %s (remote: %s) once, and leaves it untouched", async ([kind, remote]) => {
      const { folder, tree } = tinyProject(AWKWARD);
      const path = kind === "tree" ? tree : tarball(folder, `${AWKWARD}.tgz`, `./${AWKWARD}`);
      const before = snapshot(path);
      await using sshd = await startSshd({ config: [`SetEnv XDG_CACHE_HOME=${folder}/cache`] });
      await using host = await connectSsh(sshd.target, { log: silentLog });
      const build = { source: { kind, path, remote }, recipe: compiled() };

      await using first = await provide(host, build);
      await using second = await provide(host, build);

      expect(await greeting(host, first.dpdk)).toBe("hello");
      expect(first.dpdk).toMatchObject({ version: "1.2.3", compilerVersion: expect.stringMatching(/^gcc /), env: {} });
      expect(first.dpdk.apps).toEqual({ testpmd: `${first.dpdk.buildDir}/app/dpdk-testpmd` });
      expect(first.said()).toMatch(/Building DPDK on sut: (\d+) of \1 steps/);
      expect(first.said().includes("Copying DPDK to sut")).toBe(!remote);
      expect(second.said()).toMatch(/^[^\n]*is unchanged[^\n]*$/);
      expect(second.dpdk).toEqual(first.dpdk);
      expect(snapshot(path)).toBe(before);
    });
  });

  test("an edit copies and compiles only that file, even when it is dated in the past", async () => {
    const { tree, host } = tinyProject();
    await (await provide(host, fromTree(tree)))[Symbol.asyncDispose]();
    setGreeting(join(tree, "lib/eal.c"), "howdy");
    utimesSync(join(tree, "lib/eal.c"), 1, 1);

    await using edited = await provide(host, fromTree(tree));

    expect(edited.said()).toContain("Copying 1 of the 8 files");
    expect(edited.said()).not.toContain("Configuring");
    expect(edited.compiledFiles()).toEqual(["eal.c"]);
    expect(await greeting(host, edited.dpdk)).toBe("howdy");
  });

  test("sanitize builds in a folder of its own, and refuses a precompiled build with no sanitizer", async () => {
    const { tree, host } = tinyProject();
    await using plain = await provide(host, fromTree(tree));
    await using sanitized = await provide(host, { ...fromTree(tree), sanitize: true });

    expect([plain.dpdk.isSanitized, sanitized.dpdk.isSanitized]).toEqual([undefined, true]);
    expect(sanitized.dpdk.buildDir).not.toBe(plain.dpdk.buildDir);
    const precompiled = fromTree(tree, { kind: "precompiled", buildDir: plain.dpdk.buildDir }, true);
    await expect(provide(host, { ...precompiled, sanitize: true })).rejects.toThrow("was built with none");
  });

  test("a deleted file is deleted on the SUT", async () => {
    const { tree, host } = tinyProject();
    await (await provide(host, fromTree(tree)))[Symbol.asyncDispose]();
    rmSync(join(tree, "drivers/tiny.c"));

    await expect(provide(host, fromTree(tree))).rejects.toThrow(/meson exited[^]*ERROR: File tiny.c does not exist/);
  });

  test("follows a link out of the tree, and leaves .git and old builds behind", async () => {
    const { folder, tree, host } = tinyProject();
    setGreeting(join(folder, "outside.c"), "linked");
    rmSync(join(tree, "lib/eal.c"));
    symlinkSync("../../outside.c", join(tree, "lib/eal.c"));
    symlinkSync(folder, join(tree, "lib/loop"));
    symlinkSync("VERSION", join(tree, "alias"));
    for (const junk of [".git", "old/meson-private"]) {
      mkdirSync(join(tree, junk), { recursive: true });
      writeFileSync(join(tree, junk, "file"), "");
    }

    await using built = await provide(host, fromTree(tree));

    expect(await greeting(host, built.dpdk)).toBe("linked");
    expect(readdirSync(`${built.dpdk.buildDir}/../source`).join(" ")).toBe("VERSION alias app drivers lib meson.build");
  });

  test("a failed build gives the compiler's error every time, until it is fixed", async () => {
    const { tree, host } = tinyProject();
    writeFileSync(join(tree, "lib/eal.c"), "int broken(void) { return no_such_name; }\n");

    for (const _ of [1, 2]) {
      const error = await provide(host, fromTree(tree)).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(BuildError);
      expect(error.message).toMatch(/\n {2}lib\/eal\.c:1:\d+: error: 'no_such_name' undeclared/);
      expect(error.message).not.toContain("-MD");
    }
    setGreeting(join(tree, "lib/eal.c"), "mended");
    await using mended = await provide(host, fromTree(tree));
    expect(await greeting(host, mended.dpdk)).toBe("mended");
  });

  test("passes on the wrapper, the options and ice's flag, and runs a shared build", async () => {
    const { folder, tree, host } = tinyProject();
    writeFileSync(join(folder, "wrap"), `#!/bin/sh\necho "$@" >>"$0.log"\nexec "$@"\n`, { mode: 0o755 });
    const recipe = {
      ...compiled("--default-library=shared", "-Dc_args=-DEXTRA"),
      compilerWrapper: `${folder}/wrap`,
      isForPerformance: true,
    };

    await using built = await provide(host, fromTree(tree, recipe), { osDriver: "ice" });

    expect(await greeting(host, built.dpdk)).toBe("hello short-descriptors extra");
    expect(readFileSync(join(folder, "wrap.log"), "utf8")).toMatch(/^gcc .*testpmd\.c$/m);
    expect(built.dpdk.env.LD_LIBRARY_PATH).toContain(`${built.dpdk.buildDir}/drivers`);
    // The temporary folder is world-writable, so EAL would refuse the driver's path.
    expect(built.dpdk.ealArguments).toEqual(["-d", "librte_net_tiny.so"]);
  });

  test("a build that its deadline or an interrupt ends never looks finished", async () => {
    const { folder, tree, host } = tinyProject();
    const script = `#!/bin/sh\ncase "$*" in *testpmd.c) [ -e "$0.go" ] || sleep 100 ;; esac\nexec "$@"\n`;
    writeFileSync(join(folder, "stall"), script, { mode: 0o755 });
    const build = fromTree(tree, { ...compiled(), compilerWrapper: `${folder}/stall` });
    const interrupt = new AbortController();
    const onSay = (text: string) => text.endsWith("steps") && interrupt.abort();

    await expect(provide(host, build, { compileTimeoutMs: 100 })).rejects.toMatchObject({
      name: "BuildError",
      message: expect.stringContaining("did not finish within 0.1 s"),
    });
    await expect(provide(host, build, { signal: interrupt.signal, onSay })).rejects.toThrow("aborted");
    writeFileSync(join(folder, "stall.go"), "");
    await using resumed = await provide(host, build);

    expect(resumed.compiledFiles()).toContain("testpmd.c");
    expect(await greeting(host, resumed.dpdk)).toBe("hello");
  });

  test("two runs at once build once, and an edit never changes a build that is in use", async () => {
    const { tree, host } = tinyProject();
    const both = await Promise.all([provide(host, fromTree(tree)), provide(host, fromTree(tree))]);
    await using one = both[0];
    await using other = both[1];
    setGreeting(join(tree, "lib/eal.c"), "later");
    await using later = await provide(host, fromTree(tree));

    expect([...one.compiledFiles(), ...other.compiledFiles()]).toEqual(["eal.c", "testpmd.c", "tiny.c"]);
    expect(await greeting(host, one.dpdk)).toBe("hello");
    expect(await greeting(host, later.dpdk)).toBe("later");
  });

  test("a precompiled build is used in place on the SUT, and copied from here", async () => {
    const { folder, tree, host } = tinyProject();
    execFileSync("sh", ["-c", "meson setup -Ddefault_library=shared 'out/my build' && ninja -C out/*"], { cwd: tree });
    const recipe = { kind: "precompiled", buildDir: "./out/my build/" } as const;
    const packed = { kind: "tarball", path: tarball(tree, "../flat.tgz", "."), remote: false } as const;

    await using inPlace = await provide(host, fromTree(tree, recipe, true));
    expect(await greeting(host, inPlace.dpdk)).toBe("hello");
    expect(inPlace.dpdk).toMatchObject({ buildDir: join(tree, "out/my build"), version: "1.2.3" });
    await using copied = await provide(host, fromTree(tree, recipe));
    await using unpacked = await provide(host, { source: packed, recipe });
    rmSync(tree, { recursive: true });

    for (const { dpdk } of [copied, unpacked]) {
      expect(dpdk.apps.testpmd).toContain(`${folder}/cache/`);
      expect(await greeting(host, dpdk)).toBe("hello");
      expect([dpdk.buildDir, dpdk.compilerVersion]).toEqual([undefined, undefined]);
    }
  });

  test("a precompiled build names its commit, shows that it is stale, and is updated only on request", async () => {
    const { tree, host } = tinyProject();
    const commit = gitRepository(tree).commit("Begin");
    execFileSync("sh", ["-c", "meson setup -Ddefault_library=static out && ninja -C out app/dpdk-testpmd"], {
      cwd: tree,
    });
    const inPlace = (more = {}) =>
      provide(host, fromTree(tree, { kind: "precompiled", buildDir: "out", ...more }, true));

    await using fresh = await inPlace();
    expect(fresh.dpdk.source).toEqual({ version: "1.2.3", commit, isDirty: false, isStale: false });
    setGreeting(join(tree, "lib/eal.c"), "edited");
    await using stale = await inPlace();
    expect(stale.dpdk.source).toMatchObject({ commit, isDirty: true, isStale: true });
    expect([stale.said(), await greeting(host, stale.dpdk)]).toEqual([expect.stringContaining("stale"), "hello"]);
    await using updated = await inPlace({ isUpdated: true });
    expect([updated.dpdk.source.isStale, await greeting(host, updated.dpdk)]).toEqual([false, "edited"]);
    writeFileSync(join(tree, "lib/meson.build"), "no_such_function()\n");
    await expect(inPlace({ isUpdated: true })).rejects.toThrow(/lib\/meson.build:1.* ERROR: .*no_such_function/);
  });

  test("bad input is named", async () => {
    const { folder, tree, host } = tinyProject();
    const precompiled = (buildDir: string) => ({ kind: "precompiled", buildDir }) as const;
    const cut = join(folder, "cut.tgz");
    writeFileSync(cut, readFileSync(tarball(folder, "whole.tgz", "dpdk")).subarray(0, -200));
    const fromCut = { source: { kind: "tarball", path: cut, remote: true }, recipe: compiled() } as const;

    for (const [build, message] of [
      [fromTree(`${folder}/absent`, compiled(), true), /Cannot read .*absent on sut:\n.*No such file/],
      [fromTree(`${tree}/app/..//lib/`, precompiled("../x")), /\.\.\/x is outside/],
      [fromTree(tree, precompiled("build"), true), /sut has no folder .*dpdk\/build/],
      [fromTree(tree, precompiled("app"), true), /sut has no program .*dpdk\/app\/app\/dpdk-testpmd/],
      [fromTree(tree, compiled("-Dno_such_option=1")), /ERROR: Unknown option.*no_such_option/],
      [fromCut, /Cannot unpack .*cut\.tgz on sut:[^]*unexpected end of file/],
      [fromCut, /Cannot unpack/],
    ] as const) {
      await expect(provide(host, build)).rejects.toThrow(message);
    }
  });
});
