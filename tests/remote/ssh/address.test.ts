import { expect, test } from "vitest";
import { parseAddress } from "../../../framework/remote/ssh/address.ts";

test.for([
  ["sut.example", { host: "sut.example" }],
  ["my_alias:2222", { host: "my_alias", port: 2222 }],
  ["192.0.2.1:22", { host: "192.0.2.1", port: 22 }],
  ["2001:db8::1:22", { host: "2001:db8::1:22" }],
  ["fe80::1%eth0", { host: "fe80::1%eth0" }],
  ["[2001:db8::1]", { host: "2001:db8::1" }],
  ["[192.0.2.1]:22", { host: "192.0.2.1", port: 22 }],
  ["[::1]:2222", { host: "::1", port: 2222 }],
] as const)("reads %s", ([text, address]) => {
  expect(parseAddress(text)).toEqual(address);
});

test.for(["", "sut:", "sut:ssh", "sut:0", "sut:65536", "-v", "a b", "a;b", "me@sut", "[sut]:22"])(
  "refuses %j",
  (text) => {
    expect(() => parseAddress(text)).toThrow(expect.objectContaining({ name: "ConfigError" }));
  },
);
