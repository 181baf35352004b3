import type { VmBackend } from "../../config/model.ts";
import type { Image } from "./image.ts";

interface NicModel {
  readonly device: string;
  readonly properties: readonly string[];
  /** What the port is bound to at boot. */
  readonly osDriver: string;
  /** What the guest loads at boot, besides virtio_net. */
  readonly modules: readonly string[];
}

const virtio = (...properties: string[]): NicModel => ({
  device: "virtio-net-pci",
  // Without iommu_platform, its DMA would bypass the IOMMU that vfio programs.
  properties: ["disable-legacy=on", "iommu_platform=on", ...properties],
  osDriver: "virtio-pci",
  modules: [],
});

export const SUT_MODELS: Record<VmBackend["nic"], NicModel> = {
  igb: { device: "igb", properties: [], osDriver: "igb", modules: ["igb", "igbvf"] },
  e1000e: { device: "e1000e", properties: [], osDriver: "e1000e", modules: ["e1000e"] },
  vmxnet3: { device: "vmxnet3", properties: [], osDriver: "vmxnet3", modules: ["vmxnet3"] },
  // Unless it is given a speed, a virtio device reports none.
  virtio: virtio("ctrl_vq=on", "speed=10000", "duplex=full"),
};

/**
 * The TG's NIC has no filter and no offload, so it passes any frame of any length unchanged.
 * Without `event_idx` every frame notifies the device, so a notification lost by emulation does not stall the queue.
 */
const TG_MODEL = virtio("ctrl_rx=off", "ctrl_rx_extra=off", "ctrl_vlan=off", "rx_queue_size=1024", "event_idx=off");

export type Side = "sut" | "tg";

/** The guest numbers buses in the order of their root ports, so all are there even when they are empty. */
const BUSES = [1, 2, 3, 4];

export function nicAt(backend: VmBackend, side: Side, link: number) {
  const bus = (side === "sut" ? 1 : 3) + link;
  const model = side === "sut" || backend.hasOneModel ? SUT_MODELS[backend.nic] : TG_MODEL;
  return { model, bus, pci: `0000:0${bus}:00.0`, mac: `52:54:00:00:0${bus}:00` };
}

export interface VmSpec {
  readonly backend: VmBackend;
  readonly linkCount: number;
  readonly image: Image;
  readonly keys: { readonly hostKeyFile: string; readonly authorizedKeysFile: string };
  readonly accelerator: "kvm" | "tcg";
}

/** QEMU's arguments. The console and the monitor share its standard streams. */
export function machineArguments({ backend, linkCount, image, keys, accelerator }: VmSpec): string[] {
  const plug = (link: number, side: Side): string[][] => {
    const { model, bus, mac } = nicAt(backend, side, link);
    return [
      option("netdev", "hubport", `id=cable${bus}`, `hubid=${link}`),
      option("device", model.device, ...model.properties, `bus=root${bus}`, `netdev=cable${bus}`, `mac=${mac}`, NO_ROM),
    ];
  };
  // A hub stalls its sender while no other port can receive, which a cable never does. An unconnected port always can.
  const cable = (link: number): string[][] => [
    ...plug(link, "sut"),
    ...plug(link, "tg"),
    option("netdev", "hubport", `id=loose${link}`, `hubid=${link}`),
  ];
  return [
    ["-nodefaults", "-no-user-config", "-no-reboot", "-display", "none", "-serial", "mon:stdio"],
    option("machine", "q35", "kernel-irqchip=split", "sata=off", "smbus=off", "i8042=off", "vmport=off"),
    accelerator === "kvm" ? option("accel", "kvm") : option("accel", "tcg", "thread=multi"),
    ["-cpu", "max", "-smp", `${backend.cpus}`, "-m", `${backend.memoryMb}`],
    // DPDK uses virtual addresses for DMA, and older QEMUs default to 39 bits.
    // `eim` lets the guest use x2APIC. Emulation can lose a memory-mapped write while another CPU remaps a PCI device,
    // as vfio does at each start and end of testpmd, and a CPU whose APIC misses one never takes a timer again.
    option("device", "intel-iommu", "intremap=on", "eim=on", "aw-bits=48"),
    ["-kernel", image.kernel, "-initrd", image.initrd, "-append", kernelArguments(backend)],
    option("fw_cfg", "name=opt/lab/host_key", `file=${keys.hostKeyFile}`),
    option("fw_cfg", "name=opt/lab/authorized_keys", `file=${keys.authorizedKeysFile}`),
    // Port 0 lets the host's kernel choose a free one.
    option("netdev", "user", "id=management", "restrict=on", "ipv6=off", "hostfwd=tcp:127.0.0.1:0-:22"),
    option("device", "virtio-net-pci", "addr=2", "netdev=management", "mac=52:54:00:00:00:02", NO_ROM, PORT_IO),
    option("drive", "if=none", "id=disk", "format=raw", "snapshot=on", `file=${image.disk}`),
    option("device", "virtio-blk-pci", "addr=3", "drive=disk", PORT_IO),
    // A root port gives each function below it an IOMMU group of its own, and the ARI that igb's VFs need.
    ...BUSES.map((bus) => option("device", "pcie-root-port", `id=root${bus}`, `chassis=${bus}`, `addr=${3 + bus}`)),
    ...Array.from({ length: linkCount }, (_, link) => cable(link)).flat(),
  ].flat();
}

const NO_ROM = "romfile=";

/** One lost memory-mapped notification stalls a virtio queue forever. A legacy device uses an I/O port instead. */
const PORT_IO = "disable-modern=on";

const option = (name: string, ...parts: string[]): string[] => [
  `-${name}`,
  parts.map((part) => part.replaceAll(",", ",,")).join(","),
];

const kernelArguments = ({ nic }: VmBackend): string =>
  [
    "console=ttyS0 quiet panic=-1 intel_iommu=on iommu=pt",
    // An emulated timer can miss the check's deadline on a busy host.
    "no_timer_check tsc=reliable",
    // The rest only saves time.
    "mitigations=off nokaslr init_on_alloc=0 audit=0 nowatchdog lsm=capability cryptomgr.notests",
    `lab_drivers=${SUT_MODELS[nic].modules.join(",")}`,
  ].join(" ");
