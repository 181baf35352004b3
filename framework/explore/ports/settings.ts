// The operations that change a port's settings. A driver may refuse any of them with ENOTSUP.
import type { ForwardMode } from "../../testpmd/options.ts";
import type { Switch } from "../../testpmd/setting.ts";
import { isSupported, orRefusal, RefusedError } from "../../testpmd/replies.ts";
import { ADDED_ADDRESSES, GROUPS, isStarted, ONE_MBUF_MTU, type PortContext, type PortOperation } from "./model.ts";
import { toggle, VLAN_IDS } from "./model.ts";
import { whileIdle } from "./states.ts";

const ON_OFF = ["on", "off"];
const MTUS = ["1400", "1500", "1000", String(ONE_MBUF_MTU), "9000"];
const OWN_ADDRESSES = ["02:bb:00:00:00:01", "02:bb:00:00:00:02"];
const HEADER_AND_FCS_BYTES = 18;

/** Offloads that need no other setting, and leave a valid UDP packet as it is. */
const RX_OFFLOADS = ["ipv4_cksum", "udp_cksum", "tcp_cksum", "scatter"] as const;
const TX_OFFLOADS = ["ipv4_cksum", "udp_cksum", "tcp_cksum", "multi_segs", "tcp_tso"] as const;

const turn = (setting: Switch, value: string): Promise<boolean> =>
  isSupported(value === "on" ? setting.enable() : setting.disable());

function takesMtu({ model: { info }, has }: PortContext, mtu: number): boolean {
  const { minMtu = 0, maxMtu = Infinity, maxRxPacketLength = Infinity } = info;
  const most = has("jumbo_frames") ? Math.min(maxMtu, maxRxPacketLength - HEADER_AND_FCS_BYTES) : 1500;
  return mtu >= minMtu && mtu <= most;
}

async function setMtu(context: PortContext, mtu: number): Promise<void> {
  if (!takesMtu(context, mtu)) return;
  const { port, model } = context;
  const before = model.mtu;
  // The setter starts the port again, and the model must know the MTU if that start is refused.
  model.mtu = mtu;
  const refusal = await orRefusal(port.setMtu(mtu));
  if (!(refusal instanceof RefusedError)) {
    model.usableMtu = model.needsConfiguring ? Math.min(model.usableMtu, mtu) : mtu;
    return;
  }
  // A frame of a larger MTU needs scattered Rx, which may be off.
  const isAllowed = refusal.message.includes("port config mtu") && (refusal.isUnsupported || mtu > ONE_MBUF_MTU);
  if (!isAllowed) throw refusal;
  model.mtu = before;
}

/** ethdev lets a driver refuse this with EBUSY. */
async function setMtuWhileStarted(context: PortContext, mtu: number): Promise<void> {
  const { pmd, port, model, session } = context;
  const { id } = port;
  const command = (value: number) => `port config mtu ${id} ${value}`;
  if (!isStarted(context) || !takesMtu(context, mtu)) return;
  const reply = await whileIdle(context, () => orRefusal(pmd.command(command(mtu))));
  if (reply instanceof RefusedError) return;
  const before = model.mtu;
  const undo = async (): Promise<void> => {
    await session.whileStopped(() => session.command(command(before)), id);
  };
  session.changes.push({ undo, lastingName: `the MTU of port ${port.id}` });
  model.mtu = model.usableMtu = mtu;
}

function listOperations(
  noun: string,
  values: readonly string[],
  needs: PortOperation["needs"],
  change: (context: PortContext, value: string, action: "add" | "remove") => Promise<void>,
): PortOperation[] {
  return (["add", "remove"] as const).map((action) => ({
    name: `${action} ${noun}`,
    values,
    perPort: true,
    needs,
    run: (context, value) => change(context, value, action),
  }));
}

function offloadOperation(direction: "rx" | "tx", offloads: readonly string[]): PortOperation[] {
  if (offloads.length === 0) return [];
  const run: PortOperation["run"] = async ({ port, model }, value) => {
    const [name = "", state = ""] = value.split(" ");
    const setting = direction === "rx" ? port.rxOffload(name as "scatter") : port.txOffload(name as "multi_segs");
    if (await turn(setting, state)) model.offloads[direction].set(name, state === "on");
  };
  const values = ON_OFF.flatMap((state) => offloads.map((name) => `${name} ${state}`));
  return [{ name: `${direction} offload`, configures: true, stops: true, values, perPort: true, weight: 1.5, run }];
}

export const settingOperations = (has: PortContext["has"]): PortOperation[] => [
  {
    name: "mtu",
    stops: true,
    values: MTUS,
    perPort: true,
    weight: 2,
    run: (context, mtu) => setMtu(context, Number(mtu)),
  },
  {
    name: "mtu without a stop",
    values: MTUS.slice(0, -1),
    perPort: true,
    isForLabs: true,
    run: (context, mtu) => setMtuWhileStarted(context, Number(mtu)),
  },
  {
    name: "promiscuous",
    values: ["off", "on"],
    perPort: true,
    weight: 2,
    needs: ["promiscuous_mode"],
    async run({ port, model }, value) {
      if (await turn(port.promiscuous, value)) model.promiscuous = value === "on";
    },
  },
  {
    name: "all-multicast",
    values: ON_OFF,
    perPort: true,
    weight: 2,
    needs: ["all_multicast_mode", "physical_function"],
    async run({ port, model }, value) {
      if (await turn(port.allMulticast, value)) model.allMulticast = value === "on";
    },
  },
  {
    name: "own address",
    values: OWN_ADDRESSES,
    perPort: true,
    needs: ["physical_function"],
    async run({ port, model }, mac) {
      if (await isSupported(port.setMac(mac))) Object.assign(model, { mac, hasChangedAddress: true });
    },
  },
  ...listOperations(
    "address",
    ADDED_ADDRESSES,
    ["mac_address_list", "physical_function"],
    async (context, mac, action) => {
      const { addresses, info } = context.model;
      if (action === "add" && addresses.size + 1 >= (info.maxMacAddresses ?? 0)) return;
      if (await isSupported(context.port.macAddresses[action](mac))) toggle(addresses, mac, action === "add");
    },
  ),
  ...listOperations("group", GROUPS, ["mcast_filtering", "physical_function"], async ({ port, model }, mac, action) => {
    // testpmd refuses to add a group twice, or to remove one that is absent.
    if (model.groups.has(mac) === (action === "add")) return;
    await port.multicastAddresses[action](mac);
    toggle(model.groups, mac, action === "add");
    // testpmd gives the driver the whole list at each change.
    model.unsureGroups.clear();
  }),
  {
    name: "vlan strip",
    configures: true,
    stops: true,
    values: ON_OFF,
    perPort: true,
    weight: 2,
    needs: ["port_rx_offload_vlan_strip", "physical_function"],
    async run({ port, model }, value) {
      if (await turn(port.vlanStrip, value)) model.stripsVlans = value === "on";
    },
  },
  {
    name: "vlan filter",
    values: ON_OFF,
    perPort: true,
    needs: ["port_rx_offload_vlan_filter", "physical_function"],
    async run({ port, model }, value) {
      if (await turn(port.vlanFilter, value)) model.filtersVlans = value === "on";
    },
  },
  ...listOperations(
    "vlan",
    VLAN_IDS.map(String),
    ["port_rx_offload_vlan_filter", "physical_function"],
    async (context, id, action) => {
      const { port, model } = context;
      // ethdev takes ids only while the filter is on, and a stopped port may not have the offload yet.
      if (!isStarted(context) || (action === "remove" && !(model.filtersVlans && model.vlanIds.has(Number(id)))))
        return;
      await port.vlanFilter[action === "add" ? "allow" : "remove"](Number(id));
      model.filtersVlans = true;
      toggle(model.vlanIds, Number(id), action === "add");
    },
  ),
  {
    name: "vlan insert",
    configures: true,
    stops: true,
    values: ["3", "off"],
    perPort: true,
    needs: ["port_tx_offload_vlan_insert", "tagged_frames"],
    async run({ port, model }, value) {
      const id = value === "off" ? undefined : Number(value);
      await (id === undefined ? port.vlanInsert.disable() : port.vlanInsert.enable(id));
      model.insertedVlan = id;
    },
  },
  ...offloadOperation(
    "rx",
    RX_OFFLOADS.filter((name) => has(`port_rx_offload_${name}`)),
  ),
  ...offloadOperation(
    "tx",
    TX_OFFLOADS.filter((name) => has(`port_tx_offload_${name}`)),
  ),
  {
    name: "mode",
    values: has("io_forwarding") ? ["mac", "io", "macswap", "csum"] : ["mac", "csum"],
    weight: 1.5,
    run: ({ pmd }, mode) => pmd.setForwardMode(mode as ForwardMode),
  },
  { name: "burst", values: ["8", "32", "64"], run: ({ pmd }, size) => pmd.setBurst(Number(size)) },
  {
    name: "clear stats",
    perPort: true,
    needs: ["stats_reset"],
    async run({ port, model, models }) {
      await port.clearStats();
      model.least.rxPackets = model.least.txPackets = 0;
      model.most.rxPackets = model.most.txPackets = models.reduce((sum, { waiting }) => sum + waiting, 0);
    },
  },
  {
    name: "clear xstats",
    perPort: true,
    async run({ port, model }) {
      await isSupported(port.clearExtendedStats());
      model.least.rxPackets = model.least.txPackets = 0;
    },
  },
];
