import { z } from "zod";
import { architecture, cores, name, operatingSystem, scapy, text } from "./node-schema.ts";

export const MAX_LINKS = 2;

export const vdevs = z.array(text).nullish().describe("Whole --vdev values, for the smoke case driver_tests.");

/** One text, which is split as a shell would split it, or a list. A long text may be written over several lines. */
export const argumentText = z
  .string()
  .refine((value) => !/[^\P{Cc}\t\r\n]/u.test(value), "cannot hold control characters");
const argumentList = z.union([argumentText, z.array(text)]).nullish();

const build = z.strictObject({
  dpdk_location: z
    .strictObject({
      dpdk_tree: text.optional().describe("A folder of DPDK's source. Excludes tarball."),
      tarball: text.optional().describe("A tar archive of DPDK's source. Excludes dpdk_tree."),
      remote: z.boolean().optional().describe("Whether the path is on the SUT."),
    })
    .optional(),
  precompiled_build_dir: text.optional().describe("A finished build, relative to the tree. Excludes build_options."),
  sanitize: z.boolean().optional().describe("Builds with AddressSanitizer and UndefinedBehaviorSanitizer."),
  build_options: z
    .strictObject({
      compiler: z.enum(["gcc", "clang", "icc", "msvc"]),
      compiler_wrapper: z.string().nullish().describe("Such as ccache."),
      meson_options: argumentList.describe("Further arguments for meson setup: a list, or one text."),
      arch: architecture.optional().describe("From DTS 24.11. No effect."),
      os: operatingSystem.optional().describe("From DTS 24.11. No effect."),
      cpu: z
        .enum(["native", "armv8a", "dpaa2", "thunderx", "xgene1"])
        .optional()
        .describe("From DTS 24.11. No effect."),
    })
    .optional(),
});

const role = z.enum(["sut", "tg"]);
const linkEnd = z.union([z.tuple([role, name]), z.strictObject({ node_type: role, port_name: name })]);
const link = z.union([z.string(), z.strictObject({ left: linkEnd, right: linkEnd })]);

const suite = z.union([
  z.string().describe("A suite's name, then the cases to run, if not all."),
  z.strictObject({ test_suite: text, test_cases: z.array(text).nullish() }),
]);

/** The keys of a run that are the same in every config format. */
export const commonRun = z.strictObject({
  name: z
    .string()
    .regex(/^\w([\w .-]{0,62}\w)?$/, "must be up to 64 ASCII letters, digits and _, with spaces, dots or - inside")
    .optional()
    .describe("Names the vitest project. Default: run-1, run-2 and so on."),
  dpdk: z
    .strictObject({
      ...cores,
      vdevs,
      eal_args: argumentList.describe(
        "Further EAL arguments for the SUT's DPDK apps, such as --log-level=pmd.*:debug.",
      ),
      testpmd_args: argumentList.describe("Further arguments for the SUT's testpmd, such as --burst=16."),
      testpmd_wrapper: argumentList.describe("A command on the SUT that runs testpmd, such as valgrind -q."),
      build: build.optional().describe("Without it, the DPDK that is installed on the SUT is used."),
    })
    .nullish(),
  dpdk_build: build.optional().describe("The older form of dpdk.build."),
  vdevs,
  traffic_generator: scapy.nullish(),
  func_traffic_generator: scapy.nullish(),
  perf_traffic_generator: z
    .strictObject({
      type: z.enum(["TREX", "TESTPMD"]),
      remote_path: text.optional().describe("TRex's folder on the TG. Required for TREX."),
      config: z.string().nullish().describe("TRex's config file on the TG. Default: TRex's own, /etc/trex_cfg.yaml."),
      python: text.optional().describe("For TREX: the Python on the TG that runs its client. Default: python3."),
      arguments: argumentList.describe("For TREX: further arguments for its server, such as --no-ofed-check."),
      ports: z
        .enum(["dpdk", "kernel"])
        .optional()
        .describe("For TESTPMD: whether the TG's ports go to DPDK. Default: dpdk, but kernel in a lab."),
      cores: z
        .int()
        .min(1)
        .max(64)
        .optional()
        .describe("The cores that send. Default: 10 for TREX, one per link for TESTPMD."),
    })
    .nullish()
    .describe("The load generator for performance cases. Default: TESTPMD in a lab, and none elsewhere."),
  func: z.boolean().optional().describe("Run functional cases. Default: true."),
  perf: z.boolean().optional().describe("Run performance cases. Default: false."),
  crypto: z.boolean().optional().describe("Run crypto cases. Default: false."),
  use_virtual_functions: z.boolean().optional().describe("Test a VF of each linked SUT port. Default: false."),
  skip_smoke_tests: z.boolean().optional().describe("Default: false."),
  test_suites: z.array(suite).optional().describe("Default: every suite."),
  random_seed: z.int().nullish().describe("Default: a new one for each run."),
});

export const run = commonRun.extend({
  system_under_test_node: name.describe("The node that runs DPDK."),
  traffic_generator_node: name.nullish().describe("The node that sends and captures. Required if there is a link."),
  port_topology: z
    .array(link)
    .meta({ maxItems: MAX_LINKS })
    .nullish()
    .describe('The cables, each as "sut.PORT <-> tg.PORT".'),
});

export const runList = z.array(run).min(1);

export type CommonRunInput = z.input<typeof commonRun>;
export type BuildInput = z.input<typeof build>;
export type LinkInput = z.input<typeof link>;
