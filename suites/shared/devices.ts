import {
  type Dpdk,
  expect,
  type LaunchOptions,
  type Node,
  orRefusal,
  type Port,
  scaled,
  type Testpmd,
} from "vitest-dpdk";

/** Linux sleeps for most of the time that it takes to create or remove a device, so several rows run at once. */
export const CONCURRENCY = 5;
/** The smallest rings, because the kernel clears and locks them at each attach. */
export const SMALL_RINGS = "framecnt=128";

const PACKETS_PER_BURST = 32n;

export interface TapTestpmd {
  readonly pmd: Testpmd;
  /** The interface of port 0. */
  readonly tap: string;
}

/** A testpmd whose heap can be counted, with one tap port that is on no link. */
export async function tapTestpmd(dpdk: Dpdk, sut: Node, options: LaunchOptions = {}): Promise<TapTestpmd> {
  const tap = sut.unusedInterfaceName();
  const eal = { links: [], drivers: ["net_af_packet"], vdevs: [`net_tap0,iface=${tap}`], ...options.eal };
  const pmd = await dpdk.testpmd({ checkHeap: true, mbufCount: 3072, rxRingSize: 64, ...options, eal });
  return { pmd, tap };
}

/** Runs `ip` once for each command, as root. */
export const ip = (sut: Node, ...commands: string[]): Promise<string> =>
  sut.run(["sh", "-c", 'printf "%s\\n" "$@" | ip -batch -', "sh", ...commands], { root: true });

export async function interfaceNames(sut: Node): Promise<string[]> {
  return [...(await sut.run(["cat", "/proc/net/dev"])).matchAll(/^ *(\S+):/gm)].map(([, name = ""]) => name);
}

/** Runs commands that may be refused, with `PORT` replaced by the port's id. */
export async function tryCommands(pmd: Testpmd, { id }: Pick<Port, "id">, commands: readonly string[]): Promise<void> {
  // testpmd runs them in order, so none has to wait for the reply to another.
  await Promise.all(commands.map((command) => orRefusal(pmd.command(command.replaceAll("PORT", String(id))))));
}

/** The three ways to get rid of a port and its device. */
export const REMOVALS = {
  "port detach": (_pmd: Testpmd, port: Port) => port.detach(),
  async "device detach"(pmd: Testpmd, port: Port, device: string) {
    await port.stop();
    await pmd.command(`device detach ${device}`, { expect: "is detached" });
  },
  async "port close"(pmd: Testpmd, port: Port, device: string) {
    await port.close();
    await pmd.command(`device detach ${device}`, { expect: "is detached" });
  },
};

export type Removal = keyof typeof REMOVALS;

/** Wraps the body of a table, so that the rows after a failed one get a new testpmd. */
export const renewing =
  <Row, Shared>(body: (row: Row, shared: Shared) => Promise<unknown>) =>
  (row: Row, shared: Shared, renew: () => void) =>
    body(row, shared).catch((error: unknown) => {
      renew();
      throw error;
    });

/**
 * Attaches a tap, and an af_packet port on the tap's interface. Checks that a burst from each port reaches the other.
 * The ports stay attached and started. testpmd must not be forwarding.
 */
export async function expectNewPortsToWork(pmd: Testpmd, sut: Node, queues = 1): Promise<void> {
  const name = sut.unusedInterfaceName();
  const tap = await pmd.attach(`net_tap_${name},iface=${name}`);
  // Linux fails the first send on a packet socket that was bound while its interface was down.
  await tap.start();
  const ports = [tap, await pmd.attach(`net_af_packet_${name},iface=${name},qpairs=${queues},${SMALL_RINGS}`)];
  await pmd.startPorts();
  await pmd.setPortList(...ports);
  await pmd.setForwardMode("rxonly");
  await pmd.start({ txFirst: 1 });
  for (const port of ports) {
    const message = `frames that port ${port.id} received from the other new port`;
    await expect
      .poll(async () => (await port.stats()).rxPackets, { message, interval: 5, timeout: scaled(5000) })
      .toBeGreaterThanOrEqual(PACKETS_PER_BURST);
  }
  await pmd.stop();
}
