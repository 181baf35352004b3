import { checkout, makeProject, type Project, runOn } from "../helpers/project.ts";
import { examplesIn } from "./pages.ts";

/** What an example that is not a whole suite takes for granted, and a check of what it shows. */
const SETTINGS: Record<string, { needs?: string[]; before?: string; after?: string }> = {
  other_apps_1: { needs: ["net_vhost", "net_virtio"], after: "await virtio.virtualPort().waitForLink();" },
  other_apps_2: { needs: ["dumpcap", "secondary_processes"], before: "const packet = ether().over(ipv4(), tcp());" },
  other_apps_3: { needs: ["kernel_ports"] },
  other_apps_4: { needs: ["scapy"], before: "await (await dpdk.testpmd()).start();" },
  other_apps_6: { needs: ["secondary_processes", "proc_info"] },
  packets_1: { after: "expect(packet.length).toBe(51);" },
  packets_3: { after: "expect(ether().over(pppoe({ session: 5 })).length).toBe(20);" },
  parsing_1: {
    before: String.raw`const text = "Rules of port 1\n7 hits=3\n";`,
    after: "expect(rules).toEqual([{ id: 7, hits: 3n }]);",
  },
  queues_and_flows_1: {
    needs: ["pci_ports"],
    before: `const packet = ether().over(ipv4(), udp());
      const pmd = await dpdk.testpmd({ forwardMode: "rxonly", verbose: "received", rxOffloads: ["rss_hash"], rxQueues: 4, txQueues: 4 });
      const key = random.bytes((await pmd.ingress.info()).hashKeySize ?? 0);
      await pmd.start();`,
  },
  queues_and_flows_2: {
    needs: ["flow_rules"],
    before: "const pmd = await dpdk.testpmd({ rxQueues: 4, txQueues: 4 });",
  },
  testpmd_2: { before: "const pmd = await dpdk.testpmd();" },
  testpmd_3: { before: "const pmd = await dpdk.testpmd();" },
};

const IMPORTS = `import { expect, type FlowRule, lacks, test } from "vitest-dpdk";
  import { badChecksums, bits, ether, ipv4, layer, payloadLength, raw, rssHash, tcp, udp, vlan } from "vitest-dpdk/packet";`;

function asSuite(name: string, code: string): string {
  if (/^import .* from "vitest-dpdk";/.test(code)) return code;
  if (/^test[.(]/.test(code)) return `${IMPORTS}\n${code}`;
  const { needs = [], before = "", after = "" } = SETTINGS[name] ?? {};
  const own = /^import .*/m.exec(code)?.[0] ?? "";
  const imports = own.endsWith('/packet";') ? `${IMPORTS.split("\n")[0]}\n${own}` : `${IMPORTS}\n${own}`;
  return `${imports}
    test.skipIf(lacks(${["one_link", ...needs].map((need) => `"${need}"`).join()}))("runs", async ({ dpdk, kernel, nodes, random, skip, traffic }) => {
      ${before}\n${code.replace(own, "")}\n${after}
    });`;
}

// That one is an entry of a table, not a suite.
const suites = examplesIn("ts").filter(({ name }) => name !== "contributing_1");

/** measure_1 needs a load generator that sends any packet, so tests/load/suite.test.ts runs it. */
export const RUNNABLE = suites.map(({ name }) => name).filter((name) => name !== "measure_1");

/** These skip on af_packet. */
export const NEED_A_DEVICE = ["suite_api_3", "suite_api_4", "queues_and_flows_1", "queues_and_flows_2"];

/** Has every example as a suite, and runs those named. */
export const examplesProject = (lab: string, names: string[]) =>
  makeProject({
    runs: [runOn(lab, names, { crypto: true })],
    files: {
      ...Object.fromEntries(suites.map(({ name, code }) => [`suites/${name}.test.ts`, asSuite(name, code)])),
      "tsconfig.json": JSON.stringify({
        extends: `${checkout}/tsconfig.json`,
        compilerOptions: {
          paths: {
            "vitest-dpdk": [`${checkout}/framework/vitest/index.ts`],
            "vitest-dpdk/*": [`${checkout}/framework/*/index.ts`],
          },
        },
        include: ["suites"],
      }),
    },
  });

/** The worst verdict of each example. */
export const verdictsByExample = (project: Project) =>
  Object.fromEntries(project.results().test_runs[0].test_suites.map(({ name, result }) => [name, result]));
