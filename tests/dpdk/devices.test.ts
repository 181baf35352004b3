import { expect, test } from "vitest";
import { type VirtualDevice, withDevices } from "../../framework/dpdk/devices.ts";

const render = (devices: VirtualDevice[], hasHugepages = false) =>
  withDevices({ vdevs: ["net_null0"] }, devices, { hasHugepages, firmware: { script: "/w/f.cli", numa: 1 } });

test("writes each device as its driver reads it, after the case's own", () => {
  const { vdevs } = render([
    { kind: "vhost", socket: "/w/a", role: "client" },
    { kind: "virtio_user", socket: "/w/b", role: "server" },
    { kind: "vhost_net", interface: "dts0" },
    { kind: "af_packet", interface: "dts0" },
    { kind: "softnic", fromLink: 0, toLink: 1 },
  ]);
  expect(vdevs).toEqual([
    "net_null0",
    "net_vhost_v0,iface=/w/a,client=1",
    "net_virtio_user_v1,path=/w/b,server=1",
    "net_virtio_user_v2,path=/dev/vhost-net,iface=dts0,queues=1,queue_size=1024",
    "net_af_packet_v3,iface=dts0",
    "net_softnic_v4,firmware=/w/f.cli,cpu_id=1",
  ]);
});

test("keeps hugepages in few files for virtio-user, and only then", () => {
  const virtio: VirtualDevice = { kind: "virtio_user", socket: "/s", role: "client" };
  expect(render([virtio], true).extraArguments).toEqual(["--single-file-segments"]);
  expect(render([virtio], false).extraArguments).toEqual([]);
});

test.for<[VirtualDevice, RegExp]>([
  [{ kind: "vhost", socket: "/a,client=0", role: "client" }, /cannot hold/],
  [{ kind: "vhost", socket: `/${"é".repeat(54)}`, role: "client" }, /room for 107 bytes/],
  [{ kind: "vhost_net", interface: "../all" }, /not the name of an interface/],
])("refuses %j", ([device, message]) => {
  expect(() => render([device])).toThrow(message);
});
