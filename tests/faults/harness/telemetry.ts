import type { Tampering } from "./tampering.ts";

/** Replaces text in each telemetry reply, by editing the program that relays it. */
export const inTelemetry = (text: string, replacement: string): Tampering => ({
  argv: (argv) => argv.map((word) => word.replace("reply.hex()", `reply.replace(b'${text}', b'${replacement}').hex()`)),
});
