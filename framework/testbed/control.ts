import { isIPv4 } from "node:net";
import { TestbedError } from "../support/errors.ts";
import { bind, isSameDriver, loadModule, UP_AND_SILENT, type Change } from "./changes.ts";
import { scopedChanges } from "./journal.ts";
import type { Steward } from "./steward.ts";
import { type TgMachine, tgToDpdk } from "./tg-ports.ts";
import type { NodeControl, Routing, SutPort } from "./topology.ts";

export function nodeControl(steward: Steward, ports: readonly SutPort[], tg?: TgMachine): NodeControl {
  return {
    tgToDpdk: async (scope) => tg && tgToDpdk(tg, scope),

    async toKernel(scope) {
      const apply = scopedChanges(steward, scope);
      const names = [];
      for (const { device: pci, osDriver, dpdkDriver, isVirtualFunction } of ports) {
        if (!osDriver) throw new TestbedError(`${steward.nodeName} has no kernel driver for ${pci}.`);
        if (!isSameDriver(osDriver, dpdkDriver)) {
          // Set-up loaded the drivers that the config names, and a VF's is not among them.
          if (isVirtualFunction) await apply(loadModule(osDriver));
          await apply(bind(pci, osDriver));
        }
        await apply({ kind: "interface", target: { pci }, value: UP_AND_SILENT });
        names.push((await steward.call("port", { pci }, `find the interface of ${pci}`)).name);
      }
      return names;
    },

    async loadModule(name, scope) {
      check(/^\w[\w-]*$/.test(name), name, "the name of a kernel module");
      await scopedChanges(steward, scope)(loadModule(name));
    },

    async route({ interfaces }, scope) {
      const changes = interfaces.map(routeThrough);
      const apply = scopedChanges(steward, scope);
      for (const change of changes) await apply(change);
    },
  };
}

function routeThrough({ name, address, neighbour }: Routing["interfaces"][number]): Change {
  check(/^\w[\w.-]{0,14}$/.test(name), name, "the name of an interface");
  check(isIPv4(/^(.*)\/(?:3[0-2]|[12]?\d)$/.exec(address)?.[1] ?? ""), address, "an IPv4 address with a prefix length");
  const addedEntries = [["address", address]];
  if (neighbour) {
    check(isIPv4(neighbour.ip), neighbour.ip, "an IPv4 address");
    check(/^([\da-f]{2}:){5}[\da-f]{2}$/i.test(neighbour.mac), neighbour.mac, "a MAC address");
    addedEntries.push(["neighbour", neighbour.ip, "lladdr", neighbour.mac]);
  }
  return {
    kind: "interface",
    target: { name },
    value: { sysctls: { "ipv4.forwarding": "1" }, flags: { up: true }, addedEntries },
  };
}

function check(isValid: boolean, text: string, expected: string): void {
  if (!isValid) throw new RangeError(`${JSON.stringify(text)} is not ${expected}.`);
}
