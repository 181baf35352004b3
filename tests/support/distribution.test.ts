import { expect, test } from "vitest";
import { installAdvice, parseOsRelease } from "../../framework/support/distribution.ts";

const packages = { debian: "d", fedora: "f", arch: "a", suse: "s", alpine: "p" };

test.for([
  ["ID=debian", "sudo apt-get install d"],
  ['ID=linuxmint\nID_LIKE="ubuntu debian"', "sudo apt-get install d"],
  ['ID="rocky"\nID_LIKE="rhel centos fedora"', "sudo dnf install f"],
  ["VERSION_ID=1\nID=manjaro\nID_LIKE=arch", "sudo pacman -S a"],
  ['ID="opensuse-leap"\nID_LIKE="suse opensuse"', "sudo zypper install s"],
  ["ID=alpine", "sudo apk add p"],
  ["ID=nixos", "d on Debian, f on Fedora"],
  ["", "d on Debian, f on Fedora"],
])("advises for %j", ([osRelease, advice]) => {
  expect(installAdvice(parseOsRelease(osRelease!), packages)).toContain(advice);
});
