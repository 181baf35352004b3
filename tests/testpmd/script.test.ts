import { describe, expect, test } from "vitest";
import { labContext } from "../helpers/lab-context.ts";

describe("a real testpmd", () => {
  const newCase = labContext("tap", 1);

  test("runs a long script, and gives each command its own answer", async () => {
    const pmd = await newCase().launch({});
    const bursts = Array.from({ length: 400 }, (_, index) => index + 1);

    const answers = await pmd.runScript(bursts.map((burst) => `set burst ${burst}`));
    const others = await pmd.runScript(["show port info 9", "show port 0 eeprom", "no such command"]);

    expect(answers.map(({ reply }) => reply)).toEqual(
      bursts.map((burst) => `Number of packets per burst set to ${burst}\n`),
    );
    expect(others.map(({ outcome }) => outcome)).toEqual(["refused", "unsupported", "accepted"]);
    expect(await pmd.runScript([])).toEqual([]);
    await expect(pmd.runScript(["stop\nquit"])).rejects.toThrow("would not take");
  });

  test("lists its commands and what may follow some words, and runs none of them", async () => {
    const pmd = await newCase().launch({});

    const commands = await pmd.listCommands();

    expect(commands.length).toBeGreaterThan(200);
    expect(commands.find(({ help }) => help.startsWith("set promisc <port_id>"))?.tokens).toEqual([
      { type: "Fixed STRING", choices: ["set"] },
      { type: "Fixed STRING", choices: ["promisc"] },
      { type: "UINT16", choices: [] },
      { type: "Mul-choice STRING", choices: ["on", "off"] },
    ]);
    expect(await pmd.completions("set promisc 0 off")).toEqual([{ type: "RETURN", help: "" }]);
    expect(await pmd.completions("flow create 0 pattern eth dst is")).toMatchObject([{ type: "MAC-48" }]);
    expect(await pmd.completions("nosuch")).toEqual([]);
    expect(await pmd.ingress.promiscuous.isEnabled()).toBe(true);
  });
});
