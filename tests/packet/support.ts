import { execaSync } from "execa";

export const hex = (text: string) => new Uint8Array(Buffer.from(text.replaceAll(/\s/g, ""), "hex"));
export const toHex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");

export const works = (program: string, ...args: string[]) => execaSync(program, args, { reject: false }).exitCode === 0;
