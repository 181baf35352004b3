import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { needsLab } from "../helpers/labs.ts";
import { makeProject, runOn, SIDE_BY_SIDE } from "../helpers/project.ts";

const SUITES = ["l2fwd", "port_control", "port_stats", "forwarding_modes", "checksum_offload", "dual_vlan", "vlan"];
const SENDS_NOTHING = ["port_control/close_ports"];
/** testpmd leaves the payload of what it generates undefined. */
const GENERATED = ["forwarding_modes/txonly", "forwarding_modes/flowgen"];

describe("with a fault injected into forwarding", () => {
  needsLab("tap");

  test.for([
    ["dead", "tap", SENDS_NOTHING, /nothing else did[^]*Rx [1-9].* Tx 0|frames from/],
    ["header", "tap", SENDS_NOTHING, /> ether +dst .* <-- differs/],
    ["payload", "af_packet", [...SENDS_NOTHING, ...GENERATED], /at offset \d+.* <-- differs/],
  ] as const)(
    "every traffic case fails and reports what differed: %s",
    { timeout: 600_000 },
    async ([name, lab, exempt, message]) => {
      const setupFiles = [fileURLToPath(new URL("harness/setup-broken.ts", import.meta.url))];
      using project = makeProject({ runs: [runOn(lab, SUITES, { name })], setupFiles });

      await project.vitest(["run"], SIDE_BY_SIDE);

      const checked = Object.entries(project.cases()).filter(
        ([key, { result }]) => result !== "SKIP" && !exempt.some((each) => key.endsWith(each)),
      );
      expect(checked.length).toBeGreaterThan(14);
      for (const [key, { result, reason }] of checked) {
        expect({ key, result, reason }).toEqual({ key, result: "FAIL", reason: expect.stringMatching(message) });
      }
    },
  );
});
