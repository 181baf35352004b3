import type { VirtualDevice } from "../../dpdk/devices.ts";
import type { EalOptions } from "../../dpdk/eal.ts";
import { UsageError } from "../../support/errors.ts";
import { checkBoolean, checkChoice, checkList, checkOptions, type KeysOf } from "../../support/options.ts";
import { checkValues, OPTION_KEYS, TESTPMD_NAMES } from "../../testpmd/options.ts";
import type { LaunchOptions } from "./launch-devices.ts";

const SUBJECT = "dpdk.testpmd()";

const EAL_KEYS: KeysOf<EalOptions> = {
  cores: true,
  links: true,
  blockedLinks: true,
  vdevs: true,
  memoryChannels: true,
  allowSecondary: true,
  telemetry: true,
  drivers: true,
  allDrivers: true,
  extraArguments: true,
};

/** EAL's names for what our options set. */
const EAL_NAMES: Record<string, keyof EalOptions> = {
  l: "cores",
  c: "cores",
  lcores: "cores",
  a: "links",
  allow: "links",
  "no-pci": "links",
  b: "blockedLinks",
  block: "blockedLinks",
  vdev: "vdevs",
  n: "memoryChannels",
  d: "allDrivers",
  "driver-path": "allDrivers",
  args: "extraArguments",
  extraArgs: "extraArguments",
  "log-level": "extraArguments",
  "iova-mode": "extraArguments",
  "socket-mem": "extraArguments",
  "in-memory": "extraArguments",
};

/** Wrong option names that users are likely to write, and the name to suggest for each. */
const OTHER_NAMES = {
  ...Object.fromEntries(Object.keys(EAL_KEYS).map((name) => [name, `eal.${name}`])),
  ...Object.fromEntries(Object.entries(EAL_NAMES).map(([name, ours]) => [name, `eal.${ours}`])),
  ...TESTPMD_NAMES,
  fwd: "forwardMode",
  fwdMode: "forwardMode",
  mode: "forwardMode",
  promisc: "promiscuous",
  args: "extraArguments",
  extraArgs: "extraArguments",
  ealArgs: "eal.extraArguments",
};

const DEVICE_KEYS: { [Kind in VirtualDevice["kind"]]: KeysOf<Extract<VirtualDevice, { kind: Kind }>> } = {
  vhost: { kind: true, socket: true, role: true },
  virtio_user: { kind: true, socket: true, role: true, mac: true },
  vhost_net: { kind: true, interface: true },
  af_packet: { kind: true, interface: true },
  softnic: { kind: true, fromLink: true, toLink: true },
};

/** Throws for an unknown key or an invalid choice, at any depth. */
export function checkLaunchOptions(options: LaunchOptions): void {
  checkOptions(SUBJECT, options, { ...OPTION_KEYS, devices: true, fresh: true }, OTHER_NAMES);
  const { eal, devices = [], fresh } = options;
  const subjectOf = (name: string): string => `The option ${name} of ${SUBJECT}`;
  checkValues(options, subjectOf);
  checkBoolean(fresh, subjectOf("fresh"));

  checkEalOptions(eal, subjectOf);
  checkList(devices, subjectOf("devices"));
  for (const [index, device] of devices.entries()) checkDevice(device, `devices[${index}]`, subjectOf);
}

export function checkEalOptions(eal: EalOptions | undefined, subjectOf: (name: string) => string): void {
  checkOptions(subjectOf("eal"), eal, EAL_KEYS, EAL_NAMES);
  for (const name of ["links", "blockedLinks", "vdevs", "drivers", "extraArguments"] as const) {
    checkList(eal?.[name] ?? [], subjectOf(`eal.${name}`));
  }
  for (const name of ["allowSecondary", "telemetry", "allDrivers"] as const)
    checkBoolean(eal?.[name], subjectOf(`eal.${name}`));
}

function checkDevice(device: VirtualDevice, name: string, subjectOf: (name: string) => string): void {
  if (typeof device === "string") {
    throw new UsageError(`${subjectOf(name)} is an object with a \`kind\`. Put a whole --vdev value in eal.vdevs.`);
  }
  checkChoice(subjectOf(`${name}.kind`), device.kind, Object.keys(DEVICE_KEYS));
  const names =
    "socket" in DEVICE_KEYS[device.kind]
      ? { iface: "socket", path: "socket", client: "role", server: "role" }
      : { iface: "interface" };
  checkOptions<object>(subjectOf(name), device, DEVICE_KEYS[device.kind], names as Record<string, string>);
  if (device.kind === "vhost" || device.kind === "virtio_user") {
    checkChoice(subjectOf(`${name}.role`), device.role, ["client", "server"]);
  }
}
