import { ether, ipv4, type Packet, udp, vlan } from "../../packet/index.ts";
import { DeviceError } from "../../support/errors.ts";
import { isSupported, RefusedError } from "../../testpmd/replies.ts";
import type { Testpmd } from "../../testpmd/testpmd.ts";
import type { Link } from "../../topology/topology.ts";
import type { Traffic } from "../../traffic/traffic.ts";
import type { ProbeResults, WireCapability } from "../names.ts";
import { JUMBO_MTU } from "./port-operations.ts";

/** The optional entries override the port probe, where a VF's driver offers something that its PF denies. */
type WireFindings = ProbeResults<Exclude<WireCapability, "io_forwarding">> & {
  promiscuous_mode?: string;
  jumbo_frames?: string;
  mac_address_list?: string;
};

interface Tg {
  readonly traffic: Traffic;
  readonly whyTgRefuses: (link: number, frame: Uint8Array) => Promise<string | undefined>;
}

const OTHER_STATION = "02:d7:00:ff:ff:01";
/** More than any driver allows for headers and tags. */
const BYTES_OVER_MTU = 100;
/** Above the standard MTU with any overhead, and small enough for one default mbuf. */
const RAISED_MTU = 1700;

/** Probes the first link, on which cases send. It leaves testpmd's settings as it found them. */
export async function probeWire(pmd: Testpmd, tg: Tg, links: readonly Link[]): Promise<WireFindings> {
  const { driverName, maxMacAddresses = 1, mtu = 1500, promiscuous } = await pmd.ingress.info();
  const subject = `port ${pmd.ingress.id} (${driverName})`;
  const forwards = (packet: Packet) => isForwarded(packet, pmd, tg.traffic, links);
  const receivesForOthers = () => forwards(ether({ dst: OTHER_STATION }).over(ipv4(), udp()));

  // A PF may deny these to its VF without an error. On any other port that is a fault, which cases report.
  const isVf = links[0]?.sut.isVirtualFunction;
  const isDenied = promiscuous && isVf && (await receivesForOthers()) === false;
  const losesTagged = isVf && (await forwards(ether().over(vlan(), ipv4(), udp()))) === false;

  // A port with a list of addresses claims to filter. If its filter is broken, the cases must run and report that.
  const hasUnusableList = maxMacAddresses > 1 && !(await mayAddAddress(pmd));
  const noFilter = maxMacAddresses <= 1 || hasUnusableList ? await whyNoFilter(pmd, receivesForOthers) : undefined;

  const longFrame = ether({ src: links[0]?.tg.mac, dst: OTHER_STATION })
    .over(ipv4())
    .sized(mtu + BYTES_OVER_MTU);
  const refusal = await tg.whyTgRefuses(0, longFrame.encode());

  const pfLimit = await whyPfLimitsMtu(pmd, links, forwards);

  return {
    mac_filtering: noFilter === undefined || `${subject} has no list of addresses, and ${noFilter}`,
    long_frames_reach_sut: refusal === undefined || `the TG cannot send a frame over the MTU of ${subject}: ${refusal}`,
    tagged_frames: !losesTagged || `the PF drops a frame whose VLAN id ${subject} has not listed`,
    ...(isDenied && { promiscuous_mode: `the PF does not grant it to ${subject}; the VF needs trust on` }),
    ...(hasUnusableList && { mac_address_list: `${subject} has no operation to add a MAC address` }),
    ...(pfLimit && { jumbo_frames: pfLimit }),
  };
}

/** On mlx5 and ixgbe, the PF's MTU limits its VFs too. A guest cannot read that MTU, so there a frame must show it. */
async function whyPfLimitsMtu(
  pmd: Testpmd,
  links: readonly Link[],
  forwards: (packet: Packet) => Promise<boolean | undefined>,
) {
  const smallPf = links.map(({ sut }) => sut.vfSettings).find((vf) => vf && vf.pfMtu < JUMBO_MTU);
  if (smallPf) return `the VF's PF, ${smallPf.pfInterface}, has an MTU of ${smallPf.pfMtu}`;
  if (!links.some(({ sut }) => sut.isVirtualFunction && !sut.vfSettings)) return undefined;
  try {
    await pmd.whilePortsStopped(async () => {
      for (const index of links.keys()) await pmd.port(index).setMtu(RAISED_MTU);
    });
  } catch (error) {
    // The cases report a port that refuses the MTU.
    if (!(error instanceof DeviceError)) throw error;
    await pmd.undoChanges();
    return undefined;
  }
  const isLost = (await forwards(ether().over(ipv4(), udp()).sized(RAISED_MTU))) === false;
  return isLost ? `the VF loses a frame that fits an MTU of ${RAISED_MTU}; raise the MTU of its PF` : undefined;
}

/** A bond reports room for addresses, whatever its members can do. A refusal other than ENOTSUP is for the cases to report. */
async function mayAddAddress(pmd: Testpmd): Promise<boolean> {
  try {
    return await isSupported(pmd.ingress.macAddresses.add(OTHER_STATION));
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    return true;
  } finally {
    await pmd.undoChanges();
  }
}

/** A failure to leave promiscuous mode, other than ENOTSUP, is a fault that the cases must report. */
async function whyNoFilter(pmd: Testpmd, receivesForOthers: () => Promise<boolean | undefined>) {
  try {
    await pmd.ingress.promiscuous.disable();
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    return error instanceof RefusedError && error.isUnsupported ? "it cannot leave promiscuous mode" : undefined;
  }
  return (await receivesForOthers()) ? "outside promiscuous mode it receives frames for others" : undefined;
}

/** Each port sends from its own MAC address to the TG's, which even an untrusted VF may do. */
export async function startForwardingToTg(pmd: Testpmd, links: readonly Link[]): Promise<void> {
  await pmd.setForwardMode("mac");
  for (const [index, { tg }] of links.entries()) await pmd.port(index).setPeer(tg.mac);
  await pmd.start();
}

/** Undefined if the control frame is lost too. Before it returns, it undoes all changes to testpmd's settings. */
async function isForwarded(packet: Packet, pmd: Testpmd, traffic: Traffic, links: readonly Link[]) {
  const control = ether().over(ipv4(), udp());
  await startForwardingToTg(pmd, links);
  const { frames } = await traffic.send([packet, control]);
  await pmd.stop();
  await pmd.undoChanges();

  const returned = frames.map(({ origin }) => origin?.packet);
  return returned.includes(control) ? returned.includes(packet) : undefined;
}
