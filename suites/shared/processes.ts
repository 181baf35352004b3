import { type App, RefusedError, type Testpmd } from "vitest-dpdk";
import { ether, ipv4, type Packet, udp } from "vitest-dpdk/packet";

export const PRIMARY = { allowSecondary: true } as const;

/** Frames of different flows, which a port spreads over its queues. */
export const flows = (count: number): Packet[] =>
  Array.from({ length: count }, (_, index) =>
    ether().over(ipv4({ src: `198.18.${index}.${(index * 37) % 251}` }), udp({ srcPort: 2000 + 7 * index })),
  );

/** testpmd's reply, also if that is a refusal or an older testpmd lacks the command. */
export function replyTo(pmd: Testpmd, command: string): Promise<string> {
  return pmd.command(command).catch((error: unknown) => {
    if (error instanceof RefusedError) return error.reply;
    if (error instanceof Error && error.message.startsWith("testpmd does not understand")) return "Bad arguments";
    throw error;
  });
}

/** What must be the same in every process, and must not change when another process starts or ends. */
export async function portStates(pmd: Testpmd) {
  return (await pmd.listPorts()).map(
    ({ port, deviceName, driverName, mac, mtu, linkUp, rxQueueCount, txQueueCount }) => ({
      port,
      deviceName,
      driverName,
      mac,
      mtu,
      linkUp,
      rxQueueCount,
      txQueueCount,
    }),
  );
}

/** Runs a command in a testpmd that was started by `dpdk.app`, and returns its reply. */
export async function typeInto(app: App, command: string): Promise<string> {
  app.send(command);
  // The echo of a comment marks the end of the reply.
  app.send("# end");
  const [reply] = await app.waitFor(/^[^]*?# end\s*\n[^]*?testpmd> /);
  return reply;
}
