import { ether, ipv4, udp } from "../packet/index.ts";
import { TestbedError } from "../support/errors.ts";
import type { Link } from "../testbed/topology.ts";
import type { Testpmd } from "../testpmd/testpmd.ts";
import type { Traffic } from "../traffic/traffic.ts";

/** A link may lose its first frames after it comes up. */
const TRIES = 3;

/** Sends a frame through each link in each direction, since a link that is up may still carry nothing. */
export async function proveLinks(pmd: Testpmd, traffic: Traffic, links: readonly Link[]): Promise<void> {
  await pmd.start();
  for (const link of links.keys()) {
    const back = links.length - 1 - link;
    for (let tries = 1; ; tries++) {
      const probe = ether().over(ipv4(), udp());
      const capture = await traffic.send(probe, { link, watch: back });
      // A damaged frame proves the link, and the cases will show the damage.
      const { length } = capture.sentFrame(probe).bytes;
      if (capture.frames.some(({ origin, bytes }) => origin || bytes.length === length)) break;
      if (tries < TRIES) continue;
      if (capture.counters(link).rxPackets === 0) throw dead(links, link, "from the TG to the SUT");
      if (capture.counters(back).txPackets > 0) throw dead(links, back, "from the SUT to the TG");
      throw new TestbedError(`testpmd received a frame on link ${link}, but did not transmit it on link ${back}.`);
    }
  }
  await pmd.stop();
}

function dead(links: readonly Link[], index: number, direction: string): TestbedError {
  const ends = [links[index]?.sut, links[index]?.tg].map((port) => `${port?.node} ${port?.name}`).join(" <-> ");
  return new TestbedError(
    `Link ${index} (${ends}) is up, but carries nothing ${direction}.\nCheck that the cables are as port_topology says.`,
  );
}
