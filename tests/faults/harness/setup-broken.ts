// Breaks forwarding in the way that the test run's name says, in every case alike.
import { inject } from "vitest";
import { tamperWith } from "./install.ts";
import { damage, type Script } from "./tampering.ts";

/** The real testpmd receives and transmits nothing, while its replies say that it forwards as asked. */
const dead: Script = () => {
  let mode = "io";
  return {
    startUp: (text) => ((mode = /Set (\w+) packet forwarding/.exec(text)?.[1] ?? mode), text),
    async command(command, real) {
      mode = /^set fwd (\w+)/.exec(command)?.[1] ?? mode;
      if (!command.startsWith("start")) return real(command);
      await real("set fwd rxonly");
      return (await real("start")).replaceAll("rxonly packet forwarding", `${mode} packet forwarding`);
    },
  };
};

const SCRIPTS: Record<string, Script> = { dead, header: () => damage(5), payload: () => damage(-1) };

tamperWith(() => [SCRIPTS[inject("dtsPlan").name]]);
