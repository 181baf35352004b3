import { describe, expect, lacks, suiteSettings, test, z } from "vitest-dpdk";
import { becomesTrue } from "./shared/wait.ts";

const speedMbps = z
  .templateLiteral(
    [z.number(), " ", z.enum(["Mbps", "Gbps"])],
    'must be a speed such as "100 Gbps", "2.5 Gbps" or "100 Mbps"',
  )
  .transform((text) => Math.round(Number.parseFloat(text) * (text.endsWith("Gbps") ? 1000 : 1)));

const SPEED_WAIT_MS = 1000;

const settings = suiteSettings(
  z.object({
    /** The expected speed, by testpmd's port id. */
    test_parameters: z.record(z.templateLiteral([z.int()]), speedMbps).default({}),
  }),
);

describe.skipIf(lacks("one_link"))("speed_capabilities", () => {
  // Each link runs at the speed that the settings give for its port. Without a setting, any known speed passes.
  test("validate_port_speed", async ({ dpdk, log, skip }) => {
    const pmd = await dpdk.testpmd();
    const wanted = new Map(Object.entries(settings.test_parameters).map(([id, mbps]) => [Number(id), mbps]));
    for (const id of wanted.keys()) {
      if (!pmd.ports.some((port) => port.id === id))
        log(`This test run has no port ${id}, so its speed is not checked.`);
    }

    const unknown: number[] = [];
    for (const port of pmd.ports) {
      const mbps = wanted.get(port.id);
      const read = async () => (await port.info()).linkSpeedMbps ?? 0;
      // A link may be up a moment before its speed is known.
      const speed = expect.poll(read, { message: `the speed of port ${port.id} in Mbps, where 0 is unknown` });
      if (mbps !== undefined) await speed.toBe(mbps);
      else if (!(await becomesTrue(async () => (await read()) > 0, SPEED_WAIT_MS))) unknown.push(port.id);
    }

    // ethdev lets a driver report an unknown speed.
    skip(unknown.length > 0, `needs a link speed: the driver reports none for port ${unknown.join(" and ")}`);
  });
});
