import { describe, expect, lacks, type Port, test, type TestContext, type Testpmd } from "vitest-dpdk";
import { orSkip, unsupported } from "./shared/refusal-text.ts";

/** Checks each port's settings after its first start and after a restart. It leaves the ports stopped. */
async function expectPersistent(
  pmd: Testpmd,
  read: (port: Port) => Promise<object>,
  expected: object[],
): Promise<void> {
  for (const when of ["after a start", "after a restart"]) {
    if (when === "after a restart") await pmd.startPorts();
    for (const [index, port] of pmd.ports.entries()) {
      expect(await read(port), `port ${port.id} ${when}`).toMatchObject(expected[index] ?? {});
    }
    await pmd.stopPorts();
  }
}

type Directions = { rxPause: boolean; txPause: boolean };

/**
 * Requests pause frames in one direction on a stopped port, and returns a check to run once the port is started. A
 * driver reports the negotiated mode, not the requested one. If negotiation explains a difference between them, the
 * check returns that reason.
 */
async function askForPause(port: Port, wanted: Directions, skip: TestContext["skip"]) {
  const mustNegotiate = (await unsupported(port.setFlowControl({ ...wanted, autoneg: false }))) !== undefined;
  if (mustNegotiate) await orSkip(port.setFlowControl(wanted), "pause frames in one direction alone", skip);

  return async (): Promise<string | undefined> => {
    const { rxPause, txPause, autoneg } = await port.flowControl();
    if (rxPause === wanted.rxPause && txPause === wanted.txPause) return undefined;
    if (!rxPause && !txPause) return `port ${port.id} shows no pause frames`;
    // IEEE 802.3, table 28B-3: a request for Rx only advertises both directions. A request for Tx only does not.
    if (wanted.rxPause && rxPause) return `port ${port.id} has negotiated both directions`;
    return autoneg && !mustNegotiate ? `port ${port.id} goes on negotiating` : undefined;
  };
}

describe.skipIf(lacks("one_link"))("port_restart_config_persistency", () => {
  // The MTU, promiscuous mode, VLAN filter and MAC address persist across a port restart, if the driver can set them.
  test("port_configuration_persistence", async ({ dpdk, log, skip }) => {
    const pmd = await dpdk.testpmd({ startPorts: false });

    /** Applies the settings that the driver supports. Returns the port info that is expected afterwards. */
    async function configure(port: Port, mtu: number, isStrict: boolean, mac: string): Promise<object> {
      const shown = async (what: string, change: Promise<void>, info: object): Promise<object> => {
        const refusal = await unsupported(change);
        if (refusal) log(`The ${what} of port ${port.id} is left out: ${refusal}`);
        return refusal ? {} : info;
      };
      const expected = await shown("MTU", port.setMtu(mtu), { mtu });
      if (!lacks("promiscuous_mode")) {
        const change = isStrict ? port.promiscuous.disable() : port.promiscuous.enable();
        Object.assign(expected, await shown("promiscuous mode", change, { promiscuous: !isStrict }));
      }
      if (!lacks("port_rx_offload_vlan_filter")) {
        await (isStrict ? port.vlanFilter.enable() : port.vlanFilter.disable());
        Object.assign(expected, { vlanOffload: { filter: isStrict } });
      }
      Object.assign(expected, await shown("address", port.setMac(mac), { mac }));
      skip(Object.keys(expected).length === 0, "needs a setting that the driver can change: it supports none");
      return expected;
    }

    // The default values come second, so that setting them is a change too.
    for (const [round, { mtu, isStrict }] of [
      { mtu: 800, isStrict: true },
      { mtu: 1500, isStrict: false },
    ].entries()) {
      const expected: object[] = [];
      for (const [index, port] of pmd.ports.entries()) {
        expected.push(await configure(port, mtu, isStrict, `42:a6:b7:9e:b${round}:8${index}`));
      }
      await pmd.startPorts();

      await expectPersistent(pmd, (port) => port.info(), expected);
    }
  });

  // Flow control that is enabled in only one direction persists across a port restart.
  test.skipIf(lacks("flow_ctrl"))(
    "flow_ctrl_port_configuration_persistence",
    { meta: { features: ["Flow control"] } },
    async ({ dpdk, skip }) => {
      const pmd = await dpdk.testpmd({ startPorts: false });
      const skipReasons: string[] = [];

      for (const rxPause of [true, false]) {
        const directions = { rxPause, txPause: !rxPause };
        const checks = [];
        for (const port of pmd.ports) checks.push(await askForPause(port, directions, skip));
        await pmd.startPorts();
        const reasons = (await Promise.all(checks.map((check) => check()))).flatMap((reason) => reason ?? []);

        skipReasons.push(...reasons);
        if (reasons.length > 0) await pmd.stopPorts();
        else
          await expectPersistent(
            pmd,
            (port) => port.flowControl(),
            pmd.ports.map(() => directions),
          );
      }

      skip(skipReasons.length > 0, `needs a link that allows pause frames in one direction alone: ${skipReasons[0]}`);
    },
  );
});
