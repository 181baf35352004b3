// Checks that a start-up option has taken effect. None of them reads what the option's parser prints.
import { expect, type Testpmd } from "vitest-dpdk";

export type Effect = (pmd: Testpmd) => Promise<unknown>;

/** The command's reply has each of these texts. */
export const shows =
  (command: string, ...texts: (string | RegExp)[]): Effect =>
  async (pmd) => {
    const reply = await pmd.command(command);
    for (const text of texts) expect(reply, `the reply to "${command}"`).toMatch(text);
  };

type PortInfo = Awaited<ReturnType<Testpmd["listPorts"]>>[number];

export const everyPortHas =
  (fields: Partial<PortInfo>): Effect =>
  async (pmd) => {
    for (const port of await pmd.listPorts()) expect(port, `the info of port ${port.port}`).toMatchObject(fields);
  };

/** ethdev's own list of the offloads that are on, for the port and not only for a queue. */
export const offloads =
  (direction: "rx" | "tx", ...names: string[]): Effect =>
  async (pmd) => {
    const { portOffloads } = await pmd.ingress.offloadConfiguration(direction);
    expect(portOffloads.toSorted(), `the ${direction} offloads`).toEqual(names.toSorted());
  };

/** The bits of ethdev's RTE_ETH_RSS_IP and RTE_ETH_RSS_UDP. */
export const RSS = { ip: 0xa38cn, udp: 0x20820n };

/** The hash types that ethdev was given. Few virtual drivers answer `show port rss-hash`, so this asks telemetry. */
export const rssTypes =
  (mask: bigint): Effect =>
  async (pmd) => {
    const info = await pmd.telemetry<{ ethdev_rss_hf: string | bigint }>("/ethdev/info", pmd.ingress.id);
    expect(BigInt(info.ethdev_rss_hf).toString(16), "the RSS types, in hex").toBe(mask.toString(16));
  };

/** There is one mbuf pool for each data size, with this many mbufs and this cache. */
export const pools =
  (dataSizes: number[], { count, cache = 250 }: { count: number; cache?: number }): Effect =>
  async (pmd) => {
    const names = (await pmd.telemetry<string[]>("/mempool/list")).filter((name) => name.startsWith("mb_pool"));
    const found = [];
    for (const name of names) {
      const pool = await pmd.telemetry<Record<string, bigint>>("/mempool/info", name);
      found.push([pool.elt_size, pool.size, pool.populated_size, pool.cache_size].map(Number));
    }
    // An element is the 128 bytes of struct rte_mbuf and then the data.
    const wanted = dataSizes.map((size) => [128 + size, count, count, cache]);
    expect(found, "each pool's element size, size, mbufs and cache").toEqual(wanted);
  };

export interface Streams {
  /** The forwarding ports, in order. */
  readonly ports: number[];
  readonly topology?: "paired" | "chained" | "loop";
  readonly queues?: number[];
  readonly cores?: number[];
}

/** Where the guide says that the port at this place of the list sends. */
function txPortOf({ ports, topology = "paired" }: Streams, index: number): number | undefined {
  if (topology === "loop") return ports[index];
  if (topology === "chained") return ports[(index + 1) % ports.length];
  return ports[index ^ 1] ?? ports[index];
}

/** There is a stream for each port and queue, the cores share them evenly, and each sends one burst when asked to. */
export const streams =
  (wanted: Streams, burst = 32): Effect =>
  async (pmd) => {
    const { ports, queues = [0], cores = [1] } = wanted;
    await pmd.setForwardMode("rxonly");
    await pmd.start({ txFirst: 1 });
    await pmd.stop();

    const found = (await pmd.forwardingConfig()).streams;
    const routes = found.map(({ rxPort, rxQueue, txPort, txQueue }) => `${rxPort}/${rxQueue} to ${txPort}/${txQueue}`);
    const model = ports.flatMap((port, index) => queues.map((q) => `${port}/${q} to ${txPortOf(wanted, index)}/${q}`));
    expect(routes.toSorted(), "the streams, as port/queue").toEqual(model.toSorted());
    expect([...new Set(found.map(({ core }) => core))], "the forwarding cores").toEqual(cores);
    const shares = cores.map((core) => found.filter((stream) => stream.core === core).length);
    expect(Math.max(...shares) - Math.min(...shares), "the spread of streams per core").toBeLessThanOrEqual(1);
    for (const port of pmd.ports) {
      const count = ports.includes(port.id) ? burst * queues.length : 0;
      expect(Number((await port.stats()).txPackets), `the packets that port ${port.id} sent`).toBe(count);
    }
  };

/** Of the events that attaching and detaching a port cause, testpmd prints exactly these. */
export const printsEvents =
  (...kinds: ("device probed" | "device released")[]): Effect =>
  async (pmd) => {
    await (await pmd.attach("net_tap_events")).detach();
    const printed = (await pmd.events()).map(({ kind }) => kind).filter((kind) => kind.startsWith("device"));
    expect(printed, "the events").toEqual(kinds);
  };
