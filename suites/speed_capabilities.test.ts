import { describe, expect, lacks, suiteSettings, test, z } from "vitest-dpdk";

const speedMbps = z
  .templateLiteral(
    [z.number(), " ", z.enum(["Mbps", "Gbps"])],
    'must be a speed such as "100 Gbps", "2.5 Gbps" or "100 Mbps"',
  )
  .transform((text) => Math.round(Number.parseFloat(text) * (text.endsWith("Gbps") ? 1000 : 1)));

const settings = suiteSettings(
  z.object({
    /** By testpmd's port id. */
    test_parameters: z.record(z.templateLiteral([z.int()]), speedMbps).default({}),
  }),
);

describe.skipIf(lacks("one_link"))("speed_capabilities", () => {
  // Each link runs at the speed that the settings give for its port, or else at some known speed.
  test("validate_port_speed", async ({ dpdk, log }) => {
    const pmd = await dpdk.testpmd();
    const wanted = new Map(Object.entries(settings.test_parameters).map(([id, mbps]) => [Number(id), mbps]));
    for (const id of wanted.keys()) {
      if (!pmd.ports.some((port) => port.id === id))
        log(`This test run has no port ${id}, so its speed is not checked.`);
    }

    for (const port of pmd.ports) {
      const mbps = wanted.get(port.id);
      // A link may be up a moment before its speed is known.
      const speed = expect.poll(async () => (await port.info()).linkSpeedMbps ?? 0, {
        message: `the speed of port ${port.id} in Mbps, where 0 is unknown`,
      });
      await (mbps === undefined ? speed.toBeGreaterThan(0) : speed.toBe(mbps));
    }
  });
});
