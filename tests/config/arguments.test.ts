import { describe, expect, test } from "vitest";
import { mesonSetup } from "../../framework/dpdk/provision/compile.ts";
import { faultsOf, firstRun, load, NODES, RUN, withRun } from "./project.ts";

const withDpdk = (line: string) => withRun(`dpdk:\n  ${line}\n`);

describe("eal_args and testpmd_args", () => {
  test.for([
    "--log-level=pmd.*:debug -d '/opt/my pmd.so'",
    '["--log-level=pmd.*:debug", -d, /opt/my pmd.so]',
    "[--log-level=pmd.*:debug, -d '/opt/my pmd.so']",
    '|\n    --log-level="pmd.*:debug"\n    -d /opt/my\\ pmd.so',
  ])("%j is three words", (written) => {
    const { ealArguments } = firstRun(withDpdk(`eal_args: ${written}`)).dpdk;
    expect(ealArguments).toEqual(["--log-level=pmd.*:debug", "-d", "/opt/my pmd.so"]);
  });

  test("a shell's special characters and a number stay text", () => {
    const { dpdk } = firstRun(withDpdk("eal_args: --trace=$(id);`id`~*\n  testpmd_args: [--rx-offloads, 0x10, -i]"));
    expect(dpdk).toMatchObject({
      ealArguments: ["--trace=$(id);`id`~*"],
      testpmdArguments: ["--rx-offloads", "0x10", "-i"],
    });
  });

  test("the variables replace the file's", () => {
    const env = { DTS_EAL_ARGS: "--log-level 8", DTS_TESTPMD_ARGS: " " };
    const { dpdk } = firstRun(withDpdk("eal_args: --in-memory\n  testpmd_args: --burst=8"), env);
    expect([dpdk.ealArguments, dpdk.testpmdArguments]).toEqual([["--log-level", "8"], undefined]);
  });

  test.for([
    ["eal_args: -l 1-3", /^4:13: eal_args cannot hold "-l": .* set dpdk\.lcores\.$/],
    ["eal_args: [--in-memory, -n4]", /^4:27: eal_args cannot hold "-n4": set dpdk\.memory_channels instead\.$/],
    ["eal_args: --allow=0000:03:00.0,a=1", /cannot hold "--allow=0000:03:00.0,a=1": .* set devargs on the port\.$/],
    ["eal_args: --file-pre x", /cannot hold "--file-pre": .* file prefix/],
    ["eal_args: --vdev net_null0", /cannot hold "--vdev": an extra port/],
    ["eal_args: --in-memory -- --rxd=64", /cannot hold "--": .* testpmd_args\.$/],
    ["eal_args: [--log-level=pmd.net.tap,debug]", /^4:38: .* "debug": it is neither an option.* a comma ends an entry/],
    [`eal_args: --trace='pmd`, /^4:13: eal_args has a quote that is not closed/],
    ["eal_args: { a: 1 }", /eal_args must be text, or a list, not a mapping\.$/],
    ["testpmd_args: -ia", /testpmd_args cannot hold "-ia": each case decides/],
    ["testpmd_args: --forward-mode=mac", /each case chooses its forwarding mode\.$/],
    ["testpmd_args: --log-level=8", /it is an argument of EAL\. See eal_args\.$/],
  ] as const)("%s is refused", ([line, fault]) => {
    const faults = faultsOf(withDpdk(line)).map((each) => each.replace("test_runs.yaml:", ""));
    expect(faults).toEqual([expect.stringMatching(fault)]);
  });

  test("a variable is checked like the file", () => {
    expect(faultsOf(withRun(), { DTS_EAL_ARGS: "--no-huge" })).toEqual([
      'DTS_EAL_ARGS cannot hold "--no-huge": the framework adds it where the SUT has no hugepages.',
    ]);
  });
});

describe("testpmd_wrapper and --debug", () => {
  test("the variable replaces the file's wrapper", () => {
    const { dpdk } = firstRun(withDpdk("testpmd_wrapper: perf stat"), { DTS_TESTPMD_WRAPPER: "'my tool' -q" });
    expect([dpdk.testpmdWrapper, dpdk.isDebug]).toEqual([["my tool", "-q"], undefined]);
  });

  test.for([{ DTS_DEBUG: "1" }, { DTS_TESTPMD_WRAPPER: "/opt/gdbserver localhost:2345" }])(
    "%j debugs, one lab at a time",
    (env) => {
      const { runs, jobs } = load(withRun(), { ...env, DTS_JOBS: "4" });
      expect([runs[0].dpdk.isDebug, jobs]).toEqual([true, 1]);
    },
  );

  test.for([
    ["--tool=memcheck", /must begin with a program, not "--tool=memcheck"\.$/],
    ["A=1 valgrind", /To set a variable, begin with env\.$/],
    ["gdb --args", /cannot be gdb, .* Use gdbserver or --debug\.$/],
  ] as const)("%s is refused", ([wrapper, fault]) => {
    expect(faultsOf(withDpdk(`testpmd_wrapper: ${wrapper}`))).toEqual([expect.stringMatching(fault)]);
  });
});

describe("devargs", () => {
  const withPort = (keys: string) => ({ ...withRun(), "nodes.yaml": NODES.replace("name: p0,", `name: p0, ${keys},`) });

  test.for([
    '"mprq_en=0x1,representor=[0,2]"',
    '",mprq_en = 0x1, representor=[0,2],"',
    '[mprq_en=0x1, "representor=[0,2]"]',
    '{ mprq_en: 0x1, representor: "[0,2]" }',
  ])("%s", (written) => {
    const { ports } = firstRun(withPort(`devargs: ${written}`)).sut;
    expect(ports.map(({ devargs }) => devargs)).toEqual(["mprq_en=0x1,representor=[0,2]", undefined]);
  });

  test.for([
    ['"0000:03:00.0,a=1"', '"0000:03:00.0": the framework names the device. Give only what follows its name.'],
    ["a=1 b=2", '"a=1 b=2": write key=value pairs, with commas between them.'],
  ])("%s is refused", ([written, cause]) => {
    expect(faultsOf(withPort(`devargs: ${written}`))).toEqual([`nodes.yaml:6:28: devargs cannot hold ${cause}`]);
  });

  test("cannot move a port of the namespace lab off its cable", () => {
    const nodes = "- { name: birch, lab: namespace, ports: [{ name: p0, devargs: iface=eth0 }] }";
    expect(faultsOf({ "nodes.yaml": nodes, "test_runs.yaml": "system_under_test_node: birch" })).toEqual([
      `nodes.yaml:1:63: devargs cannot hold "iface=eth0": the namespace lab chooses a port's iface itself.`,
    ]);
  });

  test("a conf.yaml takes them, with virtual_function and the run's arguments", () => {
    const node = (name: string, peer: string, more: string) =>
      `{ name: ${name}, hostname: ${name}.invalid, user: u, os: linux, ${more} ports: [{ pci: "0000:03:00.0", ` +
      `os_driver: ice, os_driver_for_dpdk: vfio-pci, peer_node: ${peer}, peer_pci: "0000:03:00.0", ` +
      `devargs: for=${name}, virtual_function: yes }] }`;
    const { links, dpdk } = firstRun({
      "conf.yaml":
        `nodes: [${node("a", "b", "")}, ${node("b", "a", "traffic_generator: { type: SCAPY },")}]\n` +
        "test_runs: [{ system_under_test_node: { node_name: a }, traffic_generator_node: b, dpdk: { eal_args: -m 9 } }]",
    });

    expect(links).toMatchObject([{ sut: { devargs: "for=a", virtualFunction: true }, tg: { devargs: "for=b" } }]);
    expect(dpdk.ealArguments).toEqual(["-m", "9"]);
  });
});

describe("meson options", () => {
  const building = (options: string, lines = "") =>
    withRun(
      `${lines}dpdk:\n  build:\n    dpdk_location: { dpdk_tree: . }\n` +
        `    build_options:\n      compiler: gcc\n      meson_options: ${options}\n`,
    );
  const optionsOf = (files, env = {}) => firstRun(files, env).dpdk.build.recipe.mesonOptions;

  test("come as a list, as one text or in the variable", () => {
    const expected = ["-Dc_args=-O1 --param a=1", "--buildtype", "debug"];
    const text = "-Dc_args='-O1 --param a=1' --buildtype debug";

    expect(optionsOf(building(JSON.stringify(expected)))).toEqual(expected);
    expect(optionsOf(building(text))).toEqual(expected);
    expect(optionsOf(building("-Dother=1"), { DTS_MESON_OPTIONS: text })).toEqual(expected);
    expect(optionsOf(withRun(), { DTS_DPDK_TREE: ".", DTS_MESON_OPTIONS: text })).toEqual(expected);
  });

  test("an entry that a comma has cut gives a warning", () => {
    expect(load(building("[-Denable_drivers=net/ice,net/tap]")).warnings).toEqual([
      expect.stringMatching(/:8:48: meson will treat "net\/tap" as a folder\..* a comma ends an entry/),
    ]);
  });

  test.for([
    [{}, "needs a DPDK to compile. Set DTS_DPDK_TREE or DTS_DPDK_TARBALL too."],
    [{ DTS_DPDK_TREE: ".", DTS_PRECOMPILED_BUILD_DIR: "b" }, "cannot change a precompiled build. Keep one of the two."],
  ] as const)("the variable is refused where nothing is compiled: %j", ([env, cause]) => {
    expect(faultsOf(withRun(), { ...env, DTS_MESON_OPTIONS: "-Da=b" })).toEqual([`DTS_MESON_OPTIONS ${cause}`]);
  });

  test.for([
    ["", false],
    ["perf: true\n", false],
    ["perf: true\nfunc: false\n", true],
  ] as const)("ice gets short descriptors only without functional cases: %j", ([lines, isShort]) => {
    const { options } = mesonSetup(firstRun(building("[]", lines)).dpdk.build.recipe as never, "ice");
    expect(options.includes("-Dc_args=-DRTE_NET_INTEL_USE_16BYTE_DESC")).toBe(isShort);
  });
});

describe("TRex's python and arguments", () => {
  const trex = (keys: string) => withRun(`perf_traffic_generator: { type: TREX, remote_path: /opt/trex, ${keys} }`);

  test("are read", () => {
    expect(
      firstRun(trex("python: python3.11, arguments: --no-ofed-check --mbuf-factor 2")).perfGenerator,
    ).toMatchObject({ python: "python3.11", arguments: ["--no-ofed-check", "--mbuf-factor", "2"] });
  });

  test.for(["arguments: [--prefix=a*]", "arguments: [--prefix, a b]", "python: /my python"])(
    "%s is refused",
    (keys) => {
      expect(faultsOf(trex(keys))).toEqual([expect.stringMatching(/^test_runs.yaml:3:\d+: TRex cannot take /)]);
    },
  );
});

test("the wait for a lock is a setting, which the scale stretches", () => {
  const files = { "nodes.yaml": NODES, "test_runs.yaml": RUN };
  expect(load(files, { DTS_LOCK_TIMEOUT: "3600", DTS_TIMEOUT_SCALE: "2" }).timeouts.lockMs).toBe(7_200_000);
  expect(faultsOf(files, { DTS_LOCK_TIMEOUT: "-1" })).toEqual(["DTS_LOCK_TIMEOUT must be at least 0, not -1."]);
});
