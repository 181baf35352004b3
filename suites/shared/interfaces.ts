import { type Node, z } from "vitest-dpdk";

const listing = z.array(
  z.object({ ifname: z.string(), mtu: z.number(), link_type: z.string(), address: z.string().optional() }),
);

/** The kernel's network interfaces, by name. */
export async function kernelInterfaces(node: Node) {
  const all = listing.parse(JSON.parse(await node.run(["ip", "-json", "link", "show"])));
  return new Map(all.map(({ ifname, mtu, link_type: type, address: mac }) => [ifname, { mtu, type, mac }]));
}

/** Makes a veth pair that is up. The sandbox removes it when the case ends. */
export async function vethPair(node: Node, mtu = 1500): Promise<[string, string]> {
  const ends: [string, string] = [node.unusedInterfaceName(), node.unusedInterfaceName()];
  const script = 'ip link add "$1" mtu "$3" up type veth peer name "$2" mtu "$3" && ip link set "$2" up';
  await node.run(["sh", "-c", script, "sh", ...ends, String(mtu)], { root: true });
  return ends;
}

/**
 * Makes a tap interface that is up before a tap port takes it over. Linux before 6.13 does not let an af_packet port
 * join a fanout group on an interface that is down.
 */
export async function tapThatIsUp(node: Node): Promise<string> {
  const name = node.unusedInterfaceName();
  const script = 'ip tuntap add dev "$1" mode tap multi_queue && ip link set "$1" up';
  await node.run(["sh", "-c", script, "sh", name], { root: true });
  return name;
}
