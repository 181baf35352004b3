import { expect, test } from "vitest";
import { parseSettings } from "../../../framework/remote/ssh/settings.ts";

const proxyFor = (user: string) => parseSettings({ host: "rack7", user }, "proxycommand relay %r@%h").proxyCommand;

test("a user's name reaches a ProxyCommand only if a shell would leave it alone", () => {
  expect(proxyFor("ci.runner")).toBe("relay ci.runner@rack7");
  for (const user of ["a b", "$(id)", "-x", "a;b"]) expect(() => proxyFor(user)).toThrow("cannot be put into");
});
