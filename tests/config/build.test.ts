import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { faultsOf, firstRun, load, withRun } from "./project.ts";

const withBuild = (build) => ({
  ...withRun(build && `dpdk:\n  build: { ${build} }`),
  "tree/VERSION": "25.03.0",
  "dpdk.tar.gz": gzipSync(Buffer.alloc(1024)),
});
const GCC = "build_options: { compiler: gcc }";

test("a local path is made absolute", () => {
  const options = "build_options: { compiler: Clang, compiler_wrapper: ccache, meson_options: [-Dtests=false] }";
  expect(firstRun(withBuild(`dpdk_location: { tarball: dpdk.tar.gz }, ${options}`)).dpdk.build).toEqual({
    source: { kind: "tarball", path: expect.stringMatching(/^\/.*\/dpdk.tar.gz$/), remote: false },
    recipe: { kind: "compile", compiler: "clang", compilerWrapper: "ccache", mesonOptions: ["-Dtests=false"] },
  });
});

test("a missing path with no remote key is assumed to be on the SUT, with a warning", () => {
  const { runs, warnings } = load(withBuild(`dpdk_location: { dpdk_tree: src/dpdk }, ${GCC}`));
  expect(runs[0].dpdk.build.source).toEqual({ kind: "tree", path: "src/dpdk", remote: true });
  expect(warnings).toEqual([expect.stringContaining("assumed to be on the SUT")]);
});

test("the variables replace the location and the recipe, each on its own", () => {
  const files = withBuild("dpdk_location: { tarball: gone.tar, remote: false }, build_options: { compiler: clang }");
  expect(firstRun(files, { DTS_DPDK_TREE: "/srv/dpdk", DTS_REMOTE_SOURCE: "1" }).dpdk.build).toMatchObject({
    source: { kind: "tree", path: "/srv/dpdk", remote: true },
    recipe: { compiler: "clang" },
  });
  expect(firstRun(files, { DTS_DPDK_TREE: "tree", DTS_PRECOMPILED_BUILD_DIR: "b" }).dpdk.build).toEqual({
    source: { kind: "tree", path: expect.stringMatching(/^\/.*\/tree$/), remote: false },
    recipe: { kind: "precompiled", buildDir: "b" },
  });
  expect(firstRun(withBuild(""), { DTS_DPDK_TARBALL: "dpdk.tar.gz" }).dpdk.build.recipe).toEqual({
    kind: "compile",
    compiler: "gcc",
    mesonOptions: [],
  });
});

test.for([
  ["gone does not exist on this machine", `dpdk_location: { dpdk_tree: gone, remote: false }, ${GCC}`],
  ["dpdk.tar.gz is not a folder", `dpdk_location: { dpdk_tree: dpdk.tar.gz }, ${GCC}`],
  ["VERSION is not a tar archive", `dpdk_location: { tarball: tree/VERSION }, ${GCC}`],
  ["dpdk_tree and tarball exclude each other", `dpdk_location: { dpdk_tree: a, tarball: b }, ${GCC}`],
  ["dpdk_location needs dpdk_tree or tarball", `dpdk_location: { remote: true }, ${GCC}`],
  ['the key "dpdk_location" is missing', GCC],
  ["build needs precompiled_build_dir or build_options", "dpdk_location: { dpdk_tree: tree }"],
  ["and build_options exclude each other", `dpdk_location: { dpdk_tree: tree }, precompiled_build_dir: b, ${GCC}`],
  ["precompiled_build_dir cannot be empty", "dpdk_location: { dpdk_tree: tree }, precompiled_build_dir: ''"],
  ["DTS_DPDK_TREE and DTS_DPDK_TARBALL exclude each other", "", { DTS_DPDK_TREE: "a", DTS_DPDK_TARBALL: "b" }],
  ["DTS_DPDK_TREE /nonexistent does not exist", "", { DTS_DPDK_TREE: "/nonexistent" }],
  ["DTS_REMOTE_SOURCE needs DTS_DPDK_TREE", "", { DTS_REMOTE_SOURCE: "true" }],
  ["DTS_PRECOMPILED_BUILD_DIR is relative to a DPDK tree", "", { DTS_PRECOMPILED_BUILD_DIR: "b" }],
])("refuses: %s", ([fault, build, env]) => {
  expect(faultsOf(withBuild(build), env)).toEqual([expect.stringContaining(fault)]);
});

test("sanitize comes from the file or its variable, and needs a source", () => {
  const files = withBuild("dpdk_location: { dpdk_tree: tree }, sanitize: true");
  expect(firstRun(files).dpdk.build).toMatchObject({ sanitize: true, recipe: { compiler: "gcc" } });
  expect(firstRun(files, { DTS_SANITIZE: "0" }).dpdk.build.sanitize).toBeUndefined();
  expect(firstRun(withBuild(""), { DTS_SANITIZE: "1", DTS_DPDK_TREE: "tree" }).dpdk.build.sanitize).toBe(true);
  expect(String(faultsOf(withBuild(""), { DTS_SANITIZE: "1" }))).toContain("DTS_SANITIZE needs a DPDK to compile");
});
