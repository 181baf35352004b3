import { expect, test } from "vitest";
import { smallBuildOptions } from "../../../framework/cli/bisect/small-build.ts";
import { project } from "../../config/project.ts";

const runOn = (kind: string, dpdkDriver?: string) => ({
  kinds: {},
  sut: { backend: { kind } },
  dpdk: { vdevs: [] },
  links: [{ sut: { dpdkDriver } }],
});

const treeWith = (...names: string[]) =>
  project({ "meson_options.txt": names.map((name) => `option('${name}', type: 'string')\n`).join("") });

test("a lab gets its ports' drivers, and only options that the tree declares", () => {
  expect(smallBuildOptions([runOn("namespace", "net_bonding")], treeWith("tests", "enable_drivers"))).toEqual([
    "-Dtests=false",
    "-Denable_drivers=net/tap,net/bonding,net/af_packet,mempool/ring",
  ]);
});

test("PCI ports keep every network driver and library", () => {
  const options = smallBuildOptions([runOn("ssh")], treeWith("enable_drivers", "disable_drivers", "disable_libs"));
  expect(options).toEqual([expect.stringMatching(/^-Ddisable_drivers=(?!.*(net|bus|common)\/)/)]);
});
