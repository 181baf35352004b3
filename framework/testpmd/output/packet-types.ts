import { findAll } from "../../parser/index.ts";
import { cleanReplies } from "./clean.ts";

const names = findAll(/^(?:INNER_)?(?:L[234]|TUNNEL)_\w+$/m);

/** Reads `show port P ptypes`. */
export const parsePacketTypes = (text: string): string[] => names.parse(cleanReplies(text));
