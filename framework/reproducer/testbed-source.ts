// Writes what the runtime needs to know of the testbed.
import { readFileSync } from "node:fs";
import { RELAY_FILES } from "../drivers/links/relayed.ts";
import { type DriverWith, labLinkOf } from "../drivers/virtual.ts";
import type { Topology } from "../topology/topology.ts";
import * as py from "./python.ts";

export const sourceOf = (path: string): string => readFileSync(new URL(path, import.meta.url), "utf8").trim();

/** Whether the reproducer can make the ports itself. A run with no link needs only the namespace. */
export const isVirtual = ({ links }: Topology): boolean => links.every(({ sut }) => sut.pci === undefined);

/** `facts` follows the steps, and `runtime` goes with the other parts of the runtime. */
export function testbedSource(topology: Topology, hasTraffic: boolean): { facts: string; runtime: string[] } {
  const { links } = topology;
  if (!isVirtual(topology)) {
    const ports = links.map(({ sut, tg }) => JSON.stringify({ device: sut.device, mac: sut.mac, peer_mac: tg.mac }));
    const facts = `# The ports of the failing run. --device and --peer take their places.\nPORTS = ${py.list(ports)}`;
    return {
      facts: `${facts}\nNEEDS_PEERS = ${hasTraffic ? "True" : "False"}`,
      runtime: [sourceOf("runtime/host.py")],
    };
  }
  const plans = links.map(({ sut, tg }, index) =>
    labLinkOf(sut.dpdkDriver as DriverWith<"link">).plan({ index, sutMac: sut.mac, tg }),
  );
  const relayed = plans.flatMap(({ relay }) => (relay ? [relay.peer, relay.socket, relay.interface] : []));
  const relay = () => RELAY_FILES.map((name) => sourceOf(`../providers/namespace/relay/${name}.py`)).join("\n\n\n");
  return {
    facts: [
      "# The `ip` commands that make the links, and the interface that is cabled to each port.",
      `LINKS = ${py.list(plans.flatMap(({ commands }) => commands).map(py.text))}`,
      `INTERFACES = ${JSON.stringify(links.map(({ tg }) => tg.interface))}`,
      `RELAYED = ${JSON.stringify(relayed)}`,
    ].join("\n"),
    runtime: [
      sourceOf("runtime/namespace.py"),
      ...(relayed.length > 0
        ? [
            `# The peer of the ports. It carries frames between their sockets and the interfaces.\nRELAY = ${py.block(relay())}`,
          ]
        : []),
    ],
  };
}
