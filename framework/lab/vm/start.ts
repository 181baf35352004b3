import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestRun } from "../../config/model.ts";
import type { Scope } from "../../support/scope.ts";
import { boot } from "./boot.ts";
import { guestImage } from "./image.ts";
import { makeKeys } from "./keys.ts";
import { machineArguments, SUT_MODELS } from "./machine.ts";
import { onGuest } from "./nodes.ts";
import { canUseKvm, findQemu } from "./qemu.ts";

/** Boots one guest that holds the run's linked ports, and returns the run with that guest as its SUT and its TG. */
export async function startVmLab(run: TestRun, scope: Scope): Promise<TestRun> {
  const { place } = run.sut;
  if (place.kind !== "vm") throw new TypeError(`Node ${run.sut.name} is not in a VM lab.`);

  const qemu = await findQemu(SUT_MODELS[place.nic].device, scope);
  const image = await guestImage(scope);
  const accelerator = (await canUseKvm(qemu, scope)) ? "kvm" : "tcg";

  const folder = await mkdtemp(join(tmpdir(), "dts-vm-"));
  scope.cleanup.defer(() => rm(folder, { recursive: true, force: true }));
  const keys = await makeKeys(folder);

  scope.log.info(`Booting the VM lab (${place.nic}, ${accelerator === "kvm" ? "with" : "without"} KVM)`);
  const machine = machineArguments({ place, linkCount: run.links.length, image, keys, accelerator });
  const port = await boot([...qemu, ...machine], folder, scope);
  return onGuest(run, place, {
    kind: "ssh",
    hostname: `127.0.0.1:${port}`,
    user: "dts",
    identityFile: keys.identityFile,
    knownHostsFile: await keys.pin(port),
  });
}
