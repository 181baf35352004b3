import { describe, expect, test } from "vitest";
import { labContext } from "../helpers/lab-context.ts";

describe("a bond", () => {
  const newCase = labContext("af_packet");

  test("starts and stops its members, and shows each change", async () => {
    const pmd = await newCase().launch();
    const [first, second] = pmd.ports;
    await expect(pmd.createBond({ mode: "xor" })).rejects.toThrow(/The mode of createBond\(\).*round_robin/);

    const bond = await pmd.createBond({ mode: "active_backup", members: [first, second] });
    await pmd.startPorts();
    await bond.waitForActive(first, second);
    await bond.setPrimary(second);
    expect(await bond.config()).toMatchObject({ mode: "active_backup", members: [0, 1], primary: 1 });

    await bond.setMode("balance");
    await bond.setTransmitPolicy("l34");
    await bond.removeMember(first);
    await bond.waitForActive(second);
    expect(await bond.config()).toMatchObject({ mode: "balance", transmitPolicy: "l34", members: [1] });

    await pmd.startPorts();
    expect((await first.info()).linkUp).toBe(true);
  });
});
