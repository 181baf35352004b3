// Compares what testpmd shows with the model. So an accepted setting must last, and a refusal must change nothing.
import { isDeepStrictEqual } from "node:util";
import { parsePortStats, type PortStats } from "../../testpmd/output/port-stats.ts";
import { orRefusal, RefusedError } from "../../testpmd/replies.ts";
import { literal, ModelError } from "../case-code.ts";
import { type Device, DIRECTIONS, type PortModel, queuesOf } from "./model.ts";

/** `read` is the code that gives `found`, with `PORT` for the port. */
function compare({ side }: PortModel, what: string, read: string, found: unknown, expected: unknown): void {
  if (found === undefined || expected === undefined || isDeepStrictEqual(found, expected)) return;
  throw new ModelError(
    `A port shows the wrong ${what}.\nThe ${side} port shows ${literal(found)}, and should show ${literal(expected)}.`,
    `expect(${read.replace("PORT", `pmd.${side}`)}).toEqual(${literal(expected)});`,
    { matcher: "readBack", actual: found, args: [expected] },
  );
}

function checkCounters({ maxStrays }: Device, { side, least, most }: PortModel, stats: PortStats): void {
  for (const name of ["rxPackets", "txPackets"] as const) {
    const count = Number(stats[name]);
    const beyond = (message: string, matcher: string, bound: number) =>
      new ModelError(message, `expect((await pmd.${side}.stats()).${name}).${matcher}(${bound}n);`, {
        matcher,
        actual: { [name]: count },
        args: [{ [name]: bound }],
      });
    if (count < least[name]) {
      const message = `The counter ${name} fell.\nOn the ${side} port it was ${least[name]}, and is ${count}.`;
      throw beyond(message, "toBeGreaterThanOrEqual", least[name]);
    }
    if (count > most[name] + maxStrays) {
      const detail = `On the ${side} port it is ${count}, and at most ${most[name]} were sent since it was cleared.`;
      throw beyond(
        `The counter ${name} is above the number of frames.\n${detail}`,
        "toBeLessThanOrEqual",
        most[name] + maxStrays,
      );
    }
    least[name] = count;
  }
}

/** The checks that are cheap enough to follow every step. */
export async function checkPorts(device: Device): Promise<void> {
  const { reader, session, queueCount } = device;
  const infos = await reader.listPorts();
  for (const model of device.models) {
    const port = reader[model.side];
    const info = infos.find((each) => each.port === port.id) ?? (await port.info());
    const field = (what: string, name: keyof typeof info, expected: unknown) =>
      compare(model, what, `(await PORT.info()).${name}`, info[name], expected);
    field("own address", "mac", model.mac);
    field("promiscuous mode", "promiscuous", model.promiscuous);
    field("all-multicast mode", "allMulticast", model.allMulticast);
    // testpmd only stores the other settings until the port starts.
    if (!session.isPortStarted(port.id)) continue;
    field("MTU", "mtu", model.mtu);
    field("number of Rx queues", "rxQueueCount", queueCount);
    field("number of Tx queues", "txQueueCount", queueCount);
    field("link status", "linkUp", model.isLinkSetDown ? undefined : true);
    for (const [mode, isOn] of [["strip", model.stripsVlans] as const, ["filter", model.filtersVlans] as const]) {
      compare(model, `VLAN ${mode} mode`, `(await PORT.info()).vlanOffload?.${mode}`, info.vlanOffload?.[mode], isOn);
    }
  }
  for (const stats of parsePortStats(await session.command("show port stats all"))) {
    const model = device.models.find(({ side }) => reader[side].id === stats.port);
    // Some drivers show no counters while a port is stopped.
    if (model && session.isPortStarted(stats.port)) checkCounters(device, model, session.counters.sinceZero(stats));
  }
}

async function checkQueues(device: Device, model: PortModel): Promise<void> {
  for (const name of queuesOf(device)) {
    if (!model.describesQueues) return;
    const [method, index] = [name.startsWith("rx") ? "rxQueue" : "txQueue", Number(name.split(" ")[1])] as const;
    const info = await orRefusal<{ state?: string | undefined }>(device.reader[model.side][method](index).info());
    const expected = model.stoppedQueues.has(name) ? "stopped" : "started";
    if (info instanceof RefusedError) model.describesQueues = false;
    else compare(model, "state of a queue", `(await PORT.${method}(${index}).info()).state`, info.state, expected);
  }
}

/** The checks that take a command each. What they read stays wrong once it is wrong, so they need not follow every step. */
export async function checkLists(device: Device): Promise<void> {
  for (const model of device.models) {
    const port = device.reader[model.side];
    const [addresses, expected] = [await port.macAddresses.list(), [model.mac, ...model.addresses]];
    compare(model, "addresses", "(await PORT.macAddresses.list()).sort()", addresses.sort(), expected.sort());
    const groups = (await port.multicastAddresses.list()).sort();
    compare(model, "groups", "(await PORT.multicastAddresses.list()).sort()", groups, [...model.groups].sort());
    if (!device.session.isPortStarted(port.id)) continue;

    for (const direction of DIRECTIONS.filter((each) => model.offloads[each].size > 0)) {
      const { portOffloads } = await port.offloadConfiguration(direction);
      for (const [name, isOn] of model.offloads[direction]) {
        const read = `await PORT.${direction}Offload("${name}").isEnabled()`;
        compare(model, "state of an offload", read, portOffloads.includes(name.toUpperCase()), isOn);
      }
    }
    if (model.rules.size > 0) {
      const { length } = await port.flows.list();
      compare(model, "number of rules", "(await PORT.flows.list()).length", length, model.rules.size);
    }
    if (model.rssTable) compare(model, "RSS table", "await PORT.rss.table()", await port.rss.table(), model.rssTable);
    await checkQueues(device, model);
  }
}
