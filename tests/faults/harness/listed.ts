import { readdirSync } from "node:fs";
import type { SuiteFaults } from "./tampering.ts";

export const suitesWithFaults = readdirSync(new URL("../cases", import.meta.url)).map((name) =>
  name.replace(/\.ts$/, ""),
);

export async function faultsOf(suite: string): Promise<SuiteFaults> {
  return ((await import(`../cases/${suite}.ts`)) as { default: SuiteFaults }).default;
}
