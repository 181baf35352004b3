import { expect, test, vi } from "vitest";
import { nodeControl } from "../../framework/testbed/control.ts";
import { testScope } from "./scope.ts";

const good = { name: "eth1", address: "192.0.2.1/24" };

test.for([
  { name: "../all" },
  { name: "eth1\nlink delete eth0" },
  { address: "192.0.2.1" },
  { address: "192.0.2.1/33" },
  { neighbour: { ip: "proxy", mac: "02:00:00:00:00:01" } },
  { neighbour: { ip: "192.0.2.2", mac: "02:00" } },
])("refuses to route with %j before it changes any interface", async (bad) => {
  const call = vi.fn();
  const control = nodeControl({ nodeName: "sut", hostId: "", call }, []);

  await expect(control.route({ interfaces: [good, { ...good, ...bad }] }, testScope())).rejects.toThrow(/" is not /);
  expect(call).not.toHaveBeenCalled();
});
