export { bigInteger, choice, type Flag, flagList, integer } from "./conversions.ts";
export { ParseError } from "./error.ts";
export { blocks, type Conversion, field, findAll } from "./find.ts";
export type { Parsed, Parser } from "./parser.ts";
export { record, unknownLines } from "./record.ts";
