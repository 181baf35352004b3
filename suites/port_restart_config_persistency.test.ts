import { describe, expect, lacks, type Port, test, type Testpmd } from "vitest-dpdk";
import { unsupported } from "./shared/refusal-text.ts";

/** Starts the stopped ports twice. Each time, every port must read as it was set. */
async function expectKept(pmd: Testpmd, read: (port: Port) => Promise<object>, expected: object[]): Promise<void> {
  for (const when of ["after a start", "after a restart"]) {
    await pmd.startPorts();
    for (const [index, port] of pmd.ports.entries()) {
      expect(await read(port), `port ${port.id} ${when}`).toMatchObject(expected[index] ?? {});
    }
    await pmd.stopPorts();
  }
}

describe.skipIf(lacks("one_link"))("port_restart_config_persistency", () => {
  // The MTU, promiscuous mode, and the VLAN filter and MAC address where the driver can set them, outlive a restart.
  test("port_configuration_persistence", async ({ dpdk, log }) => {
    const pmd = await dpdk.testpmd({ startPorts: false });
    const hasFilter = !lacks("port_rx_offload_vlan_filter");

    async function configure(port: Port, mtu: number, isStrict: boolean, mac: string): Promise<object> {
      await port.setMtu(mtu);
      await (isStrict ? port.promiscuous.disable() : port.promiscuous.enable());
      if (hasFilter) await (isStrict ? port.vlanFilter.enable() : port.vlanFilter.disable());
      const expected = { mtu, promiscuous: !isStrict, ...(hasFilter && { vlanOffload: { filter: isStrict } }) };
      const refusal = await unsupported(port.setMac(mac));
      if (refusal) log(`The address of port ${port.id} is left out: ${refusal}`);
      return refusal ? expected : { ...expected, mac };
    }

    // The defaults come second, when they are a change too.
    for (const [round, { mtu, isStrict }] of [
      { mtu: 800, isStrict: true },
      { mtu: 1500, isStrict: false },
    ].entries()) {
      const expected: object[] = [];
      for (const [index, port] of pmd.ports.entries()) {
        expected.push(await configure(port, mtu, isStrict, `42:a6:b7:9e:b${round}:8${index}`));
      }

      await expectKept(pmd, (port) => port.info(), expected);
    }
  });

  // Pause frames, turned on in one direction alone, stay so through a restart.
  test.skipIf(lacks("flow_ctrl"))("flow_ctrl_port_configuration_persistence", async ({ dpdk, skip }) => {
    const pmd = await dpdk.testpmd({ startPorts: false });

    for (const rxPause of [true, false]) {
      const directions = { rxPause, txPause: !rxPause };
      for (const port of pmd.ports) {
        const refusal = await unsupported(port.setFlowControl(directions));
        skip(refusal !== undefined, `needs pause frames in one direction alone: ${refusal}`);
      }

      await expectKept(
        pmd,
        (port) => port.flowControl(),
        pmd.ports.map(() => directions),
      );
    }
  });
});
