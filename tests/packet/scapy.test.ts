import { execa } from "execa";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { withoutDerived } from "../../framework/packet/derive.ts";
import { allLayers, badChecksums, decode, seededRandom } from "../../framework/packet/index.ts";
import { needs } from "../helpers/tools.ts";
import { build, ON_REQUEST_STACKS, randomStack, type Stack, STACKS as DEFAULT_STACKS } from "./stacks.ts";
import { hex, toHex, works } from "./support.ts";

const STACKS = [...DEFAULT_STACKS, ...ON_REQUEST_STACKS];
const PACKETS_PER_STACK = 50;
// A distribution's Scapy is not on the path of a Python that the user installed.
const python = ["python3", "/usr/bin/python3"].find((program) => works(program, "-c", "import scapy"));

const toJson = (value) => JSON.stringify(value, (_, item) => (item instanceof Uint8Array ? toHex(item) : item));

async function askScapy(stacks: Stack[]) {
  const oracle = fileURLToPath(new URL("scapy_oracle.py", import.meta.url));
  const { stdout } = await execa(python!, [oracle], { input: toJson(stacks) });
  return JSON.parse(stdout).map((answer, index) => ({ ...answer, asked: stacks[index] }));
}

/** Fields that an author forces, on a packet that Scapy still takes apart as it was built. */
function forced(random): Stack[] {
  const change = (names: string, index: number, fields) => {
    const stack = randomStack(random, names);
    return stack.with(index, [stack[index][0], { ...stack[index][1], ...fields }]);
  };
  const checksum = random.integer(0, 0xffff);
  const fragment = { fragmentOffset: random.integer(1, 8191), moreFragments: random.pick([true, false]) };
  return [
    change("ether ipv4 udp raw", 1, { checksum }),
    change("ether ipv4 udp raw", 2, { checksum }),
    change("ether ipv6 tcp raw", 2, { checksum }),
    change("ether ipv4 sctp raw", 2, { checksum }),
    change("ether ipv4 udp vxlan ether ipv4 tcp raw", 6, { checksum }),
    change("ether ipv4 raw", 1, { protocol: 17, ...fragment }),
    change("ether ipv6 ipv6Fragment raw", 2, { nextHeader: 17, ...fragment }),
    change("ether raw", 0, { type: 0x88b6 }),
  ];
}

describe("against Scapy", () => {
  const answers = new Map();
  if (needs("Scapy", python !== undefined)) {
    beforeAll(async () => {
      const random = seededRandom("scapy");
      const valid = STACKS.flatMap((names) =>
        Array.from({ length: PACKETS_PER_STACK }, () => randomStack(random, names)),
      );
      const all = await askScapy([...valid, ...Array.from({ length: 20 }, () => forced(random)).flat()]);
      for (const names of STACKS) answers.set(names, all.splice(0, PACKETS_PER_STACK));
      answers.set("forced fields", all);
    });
  }

  describe.for([...STACKS, "forced fields"])("%s", (names) => {
    test("encodes to the bytes that Scapy builds", () => {
      expect(answers.get(names).length).toBeGreaterThanOrEqual(PACKETS_PER_STACK);
      for (const { asked, frame } of answers.get(names))
        expect(toHex(build(asked).encode()), toJson(asked)).toBe(frame);
    });

    test("decodes Scapy's bytes to the fields that Scapy finds", () => {
      for (const { frame, stack } of answers.get(names)) {
        const found = decode(hex(frame), { layers: ON_REQUEST_STACKS.includes(names) ? allLayers : [] }).layers.map(
          ({ name, stated }) => [name, stated],
        );
        expect(JSON.parse(toJson(found)), frame).toMatchObject(stack);
      }
    });
  });

  test("accepts every length and checksum that Scapy computes", () => {
    for (const { frame } of STACKS.flatMap((names) => answers.get(names))) {
      const packet = decode(hex(frame), { layers: allLayers });
      const stated = withoutDerived(packet).layers.flatMap((layer) => Object.keys(layer.stated));
      expect(badChecksums(packet), frame).toEqual([]);
      expect(stated.filter((name) => /^(checksum|length|headerLength|protocol|nextHeader)$/.test(name))).toEqual([]);
    }
  });
});
