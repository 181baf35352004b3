import type { Dpdk, Fixtures, LaunchOptions, Port } from "vitest-dpdk";

/** Starts a testpmd with a vhost port that listens. `withPeer` gives it a stopped virtio-user port for a while. */
export async function startVhost(dpdk: Dpdk, nodes: Fixtures["nodes"], options: LaunchOptions = {}) {
  const socket = nodes.sut.privatePath();
  const pmd = await dpdk.testpmd({
    ...options,
    eal: { drivers: ["net_virtio_user"], ...options.eal },
    devices: [{ kind: "vhost", socket, role: "server" }],
  });

  async function withPeer<T>(devargs: readonly string[], work: (virtio: Port) => Promise<T>): Promise<T> {
    const virtio = await pmd.attach(["net_virtio_user0", `path=${socket}`, ...devargs].join(","));
    try {
      return await work(virtio);
    } finally {
      // At `quit`, testpmd would close vhost first, and virtio-user would then end it with SIGPIPE.
      await virtio.detach();
    }
  }
  return { pmd, vhost: pmd.virtualPort(), withPeer };
}
