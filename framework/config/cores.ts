import type { Field } from "./field.ts";

// The most CPUs that Linux can be built for.
const MAX_CPUS = 8192;

/** The CPUs of a list such as `1,4,8-11`, ascending. Empty allows all. */
export function readCoreList(field: Field<string | number | null | undefined>): number[] {
  const list = String(field.value ?? "").trim();
  if (list === "" || list.toLowerCase() === "any") return [];
  const refuse = (cause: string) => {
    field.fault(`lcores ${field.shown} ${cause}.`);
    return [];
  };
  if (!/^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(list)) return refuse('is not a core list such as "1,4,8-11", with no spaces');

  const cpus = new Set<number>();
  for (const range of list.split(",")) {
    const [first = 0, last = first] = range.split("-").map(Number);
    if (first > last) return refuse(`has a range that runs backwards. Write ${last}-${first}`);
    if (last >= MAX_CPUS) return refuse(`goes past the highest CPU number, ${MAX_CPUS - 1}`);
    for (let cpu = first; cpu <= last; cpu++) cpus.add(cpu);
  }
  return [...cpus].sort((a, b) => a - b);
}
