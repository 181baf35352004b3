import { blocks, ParseError, type Parser } from "../../parser/index.ts";
import { cleanReplies } from "./clean.ts";

/** Finds one kind of block in a command's reply, or in a log of many commands. */
export interface Reply<T> {
  all: (text: string) => T[];
  /** The first block. Text without one is a ParseError. */
  one: (text: string) => T;
}

/** Where any block ends at the latest: at a prompt, or at another block's banner. */
const NEXT_REPLY = /testpmd>|^[*#+-]{3,} [A-Z].* ?[*#+-]{3}$|^#{3,} NIC|^[RT]x Offloading C|^Stopping port/m;

/** The same, or sooner at a closing rule. The 17 dashes that open a csum-mode dump are too few to count. */
export const CLOSING_RULE = new RegExp(`${NEXT_REPLY.source}|^(?:[#+]{3,}|-{18,})$`, "m");

export function reply<T>(name: string, banner: RegExp, parser: Parser<T>, end = NEXT_REPLY): Reply<T> {
  const list = blocks(banner, parser, { end });
  const all = (text: string): T[] => list.parse(cleanReplies(text));
  return {
    all,
    one(text) {
      const [first] = all(text);
      if (first === undefined) throw new ParseError(`testpmd printed no ${name}`, text);
      return first;
    },
  };
}
