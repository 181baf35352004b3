import { z } from "zod";
import { DEFAULT_LAB_DRIVER, driversWith } from "../drivers/virtual.ts";

// The schemas state shapes only. Defaults and checks across keys are in the readers, because zod would skip
// them when a file has any other fault.

export const ONE_LINE = "must be one line with no control characters";
// These end up in line-by-line exchanges with a node and in one-line messages.
const line = z.string().refine((value) => !/\p{Cc}/u.test(value), ONE_LINE);

export const text = line.min(1);
export const name = line.regex(/[^\s!-/:-@[-^`{-~]/, "must have a letter or a digit");
export const architecture = z.enum(["i686", "x86_64", "x86_32", "arm64", "ppc64le"]);
export const operatingSystem = z.enum(["linux", "freebsd", "windows"]);
export const scapy = z.strictObject({ type: z.enum(["SCAPY"]) });

export const pciAddress = z
  .string()
  .regex(/^[\da-fA-F]{4,8}:[\da-fA-F]{2}:[\da-fA-F]{2}\.\d$/, "must be a full PCI address, such as 0000:3b:00.0");

export const cores = {
  lcores: z
    .union([z.string().max(4096), z.int()])
    .nullish()
    .describe('The CPUs that DPDK may use, such as "1,4,8-11". Default: all.'),
  memory_channels: z.int().min(1).optional().describe("Default: 1."),
};

const LAB_DRIVERS = `one of ${driversWith("link").join(", ")} (default: ${DEFAULT_LAB_DRIVER})`;

export const port = z.strictObject({
  name: name.describe("What port_topology calls this port."),
  pci: pciAddress.optional().describe("Required outside a lab."),
  os_driver: text.optional().describe("The kernel's driver, such as ice. Required outside a lab."),
  os_driver_for_dpdk: text
    .optional()
    .describe(`Such as vfio-pci. Required outside a lab. In the namespace lab: ${LAB_DRIVERS}.`),
  allow_in_use: z
    .boolean()
    .optional()
    .describe("Take the port even if it carries the SSH connection or a default route."),
  devargs: z
    .union([line, z.array(text), z.record(z.string(), line.nullable())])
    .nullish()
    .describe('The driver\'s device arguments, such as "rx_vec_en=0,mprq_en=1".'),
  virtual_function: z
    .boolean()
    .optional()
    .describe("Whether the port is a virtual function. Default: detected on the node."),
});

const labType = z.enum(["namespace", "vm"]);

const lab = z.strictObject({
  type: labType,
  nic: z.enum(["igb", "e1000e", "virtio", "vmxnet3"]).optional().describe("The VM's emulated NIC. Default: igb."),
  cpus: z.int().min(2).max(255).optional().describe("The VM's CPUs. Default: 3."),
  memory_mb: z.int().min(512).optional().describe("The VM's memory. Default: 2560."),
});

/** A bare IPv6 address has more than one colon, and no port. */
function hasValidPort(hostname: string): boolean {
  const [, digits = "22"] = /^(?:\[.*\]|[^:]*):(\d+)$/.exec(hostname) ?? [];
  return Number(digits) >= 1 && Number(digits) <= 65_535;
}

export const node = z.strictObject({
  name: name.describe("What a test run calls this node."),
  lab: z
    .union([labType, lab])
    .optional()
    .describe("A node that the framework creates and removes, in place of hostname, user and os."),
  hostname: z
    .string()
    .regex(/^[^\s@-][^\s@]*$/, "must be a host or host:port, with no user and no spaces")
    .refine(hasValidPort, "must have a port from 1 to 65535")
    .optional()
    .describe("A name, an ssh_config alias or an address, with :port if need be."),
  user: text.optional(),
  password: z
    .string()
    // sudo reads one line. It would use a second line as another attempt, or pass it to root's shell.
    .refine((value) => !/[\0\r\n]/.test(value), "cannot hold a line break or a NUL")
    .nullish()
    .describe("For the login, an encrypted key and sudo. Without it, SSH keys are used."),
  identity_file: text.optional().describe("A private key to try first."),
  known_hosts_file: text.optional().describe("Used instead of the known_hosts files that ssh would read."),
  os: operatingSystem.optional().describe("Only linux can be tested."),
  hugepages_2mb: z
    .strictObject({ number_of: z.int().min(0), force_first_numa: z.boolean() })
    .nullish()
    .describe("Without it, hugepages are left as they are."),
  allow_no_iommu: z.boolean().optional().describe("Let vfio run in no-IOMMU mode on a host that has no IOMMU."),
  ports: z.array(port).min(1),
  cryptodevs: z.array(port).nullish().describe("The physical functions of crypto devices."),
  crypto_device_type: z.string().nullish().describe("Part or all of a crypto driver's name, such as crypto_qat."),
  dpdk_config: z.strictObject(cores).optional().describe("The older form of a run's dpdk.lcores and memory_channels."),
  traffic_generator: scapy.optional().describe("The older form of a run's traffic_generator."),
});

export const nodesFile = z
  .array(node.meta({ anyOf: [{ required: ["lab"] }, { required: ["hostname", "user", "os"] }] }))
  .min(1);

export type NodeInput = z.input<typeof node>;
export type PortInput = z.input<typeof port>;
