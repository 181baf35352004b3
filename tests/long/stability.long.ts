// Runs the shipped config repeatedly. Every third run has busy cores and strays. STABILITY_RUNS=2 runs one of each.
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { ether, icmp, ipv4, ipv6, raw, udp } from "../../framework/packet/index.ts";
import type { Host } from "../../framework/remote/host.ts";
import { localHost } from "../../framework/remote/local.ts";
import { stop } from "../../framework/remote/run.ts";
import { type Cleanup, withCleanup } from "../../framework/support/cleanup.ts";
import { labHosts } from "../helpers/injectors.ts";
import { needsLab } from "../helpers/labs.ts";
import { leftovers, NOTHING } from "../helpers/leftovers.ts";
import { checkout, makeProject, type Project, SIDE_BY_SIDE } from "../helpers/project.ts";

const RUNS = Number(process.env.STABILITY_RUNS ?? 30);
const SHIPPED = ["nodes.yaml", "test_runs.yaml", "known_issues.yaml"];

const from = (dst: string, type?: number) => ether({ src: "02:57:4a:00:00:01", dst, ...(type && { type }) });
/** Typical background traffic in a lab: LLDP, ARP, mDNS over IPv4 and IPv6, and a ping. */
const STRAYS = [
  from("01:80:c2:00:00:0e", 0x88cc).over(raw(new Uint8Array(46))),
  from("ff:ff:ff:ff:ff:ff", 0x0806).over(raw(new Uint8Array(46))),
  from("33:33:00:00:00:fb").over(ipv6({ src: "fe80::1", dst: "ff02::fb" }), udp(), raw(new Uint8Array(20))),
  from("01:00:5e:00:00:fb").over(ipv4({ src: "192.0.2.9", dst: "224.0.0.251" }), udp(), raw(new Uint8Array(20))),
  from("ff:ff:ff:ff:ff:ff").over(ipv4({ src: "192.0.2.9", dst: "192.0.2.255" }), icmp(), raw(new Uint8Array(20))),
].map((packet) => Buffer.from(packet.encode()).toString("hex"));

/** Sends about four frames a second from either end of any link, until its input ends. */
const STRAY_SENDER = `import random, re, select, socket, sys
out = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
while not select.select([0], [], [], random.expovariate(4))[0]:
    names = [name for _, name in socket.if_nameindex() if re.fullmatch("(tg|sut)[01]", name)]
    try: out.sendto(bytes.fromhex(random.choice(sys.argv[1:])), (random.choice(names), 0))
    except (OSError, IndexError): pass`;

/** Keeps a core busy. It exits when its input ends, in case this process is killed. */
const SPINNER = "import select\nwhile not select.select([0], [], [], 0)[0]: sum(range(100000))";

async function launch(host: Host, script: string, words: readonly string[], cleanup: Cleanup) {
  const child = await host.spawn(["python3", "-I", "-S", "-c", script, ...words]);
  cleanup.defer(() => stop(child));
  return child;
}

async function disturb(project: Project, running: Promise<unknown>): Promise<void> {
  let isOver = false;
  void running.finally(() => (isOver = true));
  await withCleanup(async (cleanup) => {
    for (let core = 0; core < availableParallelism(); core++) await launch(localHost(), SPINNER, [], cleanup);
    const labs = new Set<string>();
    // Each worker gets a lab of its own. No event reports that, so poll.
    for (; !isOver; await sleep(200)) {
      for (const lab of labHosts(project).filter(({ name }) => !labs.has(name))) {
        labs.add(lab.name);
        await launch(lab, STRAY_SENDER, STRAYS, cleanup);
      }
    }
  });
}

/** For each test run, the number of cases that captured one of the injected strays. */
function casesWithStrays(project: Project): Record<string, number> {
  const met = ({ log }: { log: string }) =>
    /not ours.*(02:57:4a:00:00:01|fe80::1|192\.0\.2\.9)/.test(project.read(join("output", log)));
  return Object.fromEntries(
    project
      .results()
      .test_runs.map((run) => [run.name, run.test_suites.flatMap((suite) => suite.test_cases).filter(met).length]),
  );
}

describe("the shipped config", () => {
  needsLab("tap");
  let first: Record<string, string> | undefined;

  for (let number = 1; number <= RUNS; number++) {
    const isDisturbed = number % 3 === 2;

    test(`run ${number}${isDisturbed ? ", with busy cores and stray frames" : ""}`, async ({ annotate }) => {
      const files = Object.fromEntries(SHIPPED.map((name) => [name, readFileSync(join(checkout, name), "utf8")]));
      const project = makeProject({ runs: [], files });
      const running = project.vitest(["run"], SIDE_BY_SIDE);
      if (isDisturbed) await disturb(project, running);
      const { exitCode, all } = await running;

      const diagnostics = `Its folder is kept: ${project.root}\n${all.slice(all.lastIndexOf("Test Files"))}\n`;
      const verdicts = Object.fromEntries(Object.entries(project.cases()).map(([name, { result }]) => [name, result]));
      expect(verdicts, diagnostics).toEqual((first ??= verdicts));
      expect(exitCode, diagnostics).toBe(0);
      expect(project.results().summary.PASS, diagnostics).toBeGreaterThan(0);
      expect(leftovers(project), diagnostics).toEqual(NOTHING);
      if (isDisturbed) {
        const met = casesWithStrays(project);
        await annotate(`Cases that captured strays: ${JSON.stringify(met)}`);
        expect(Math.min(...Object.values(met)), diagnostics).toBeGreaterThan(0);
      }
      project[Symbol.dispose]();
    });
  }
});
