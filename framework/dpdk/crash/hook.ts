import { HOOK_LISTING, SHORT_WAITS_LISTING } from "./hook-code.ts";

const PAGE = 0x1000;
const [HEADER_BYTES, SEGMENT_BYTES] = [64, 56];
const [PT_LOAD, PT_DYNAMIC, PT_GNU_STACK] = [1, 2, 0x6474e551];
const [READ_EXECUTE, READ_WRITE] = [5, 6];
const DT = { NULL: 0, HASH: 4, STRTAB: 5, SYMTAB: 6, RELA: 7, RELASZ: 8, RELAENT: 9, STRSZ: 10, SYMENT: 11, INIT: 12 };
/** Of a symbol, and of a relocation. */
const ENTRY_BYTES = 24;
const [GLOBAL_FUNCTION, WEAK_FUNCTION, R_X86_64_GLOB_DAT] = [0x12, 0x22, 6];

/** Little-endian numbers of one size. */
const words = (bytes: number, ...values: number[]): Buffer =>
  Buffer.concat(values.map((value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, bytes)));

export const hookCode = (listing = HOOK_LISTING): Buffer =>
  Buffer.from((listing.match(/^[\da-f]+/gm) ?? []).join(""), "hex");

/** The libc function that each wrapper jumps to, in the order of the listing's slots. */
const WRAPPED = { nanosleep: "__nanosleep", epoll_wait: "epoll_pwait" };

function offsetOf(label: string): number {
  const line = SHORT_WAITS_LISTING.search(new RegExp(`^\\w+ +${label}:`, "m"));
  return hookCode(SHORT_WAITS_LISTING.slice(0, line)).length;
}

/** The tables that export the wrappers at `codeAt`, and import what they jump to. */
function linkTables(wrapped: readonly [string, string][], codeAt: number) {
  const names = `\0${wrapped.flat().join("\0")}\0`;
  const symbol = (name: string, info: number, address: number) =>
    Buffer.concat([
      words(4, names.indexOf(`\0${name}\0`) + 1),
      words(2, info, Number(address > 0)),
      words(8, address, 0),
    ]);
  const symbols = wrapped.flatMap(([own, target]) => [
    symbol(own, GLOBAL_FUNCTION, codeAt + offsetOf(own)),
    symbol(target, WEAK_FUNCTION, 0),
  ]);
  const relocations = wrapped.flatMap((_, index) => [
    words(8, PAGE + codeAt + offsetOf("slots") + 8 * index),
    words(4, R_X86_64_GLOB_DAT, 2 * index + 2, 0, 0),
  ]);
  return [
    // One bucket, whose chain leads from the last symbol down to the null symbol.
    words(4, 1, symbols.length + 1, symbols.length, 0, ...symbols.keys()),
    Buffer.concat([Buffer.alloc(ENTRY_BYTES), ...symbols]),
    Buffer.concat(relocations),
    Buffer.from(names),
  ] as const;
}

/** The smallest shared library that runs the hook's code when it is loaded. It names no library that it needs. */
export function hookLibrary(shortensWaits = false): Buffer {
  const dynamicAt = HEADER_BYTES + 4 * SEGMENT_BYTES;
  const dynamicBytes = Object.keys(DT).length * 16;
  const codeAt = dynamicAt + dynamicBytes;
  const unaligned = Buffer.concat([hookCode(), hookCode(SHORT_WAITS_LISTING)]);
  const code = Buffer.concat([unaligned], Math.ceil(unaligned.length / 8) * 8);
  const tables = linkTables(shortensWaits ? Object.entries(WRAPPED) : [], codeAt + hookCode().length);
  const tableAt = (index: number) => codeAt + code.length + Buffer.concat(tables.slice(0, index)).length;
  const end = tableAt(tables.length);
  const dynamic = Buffer.concat([
    words(8, DT.INIT, codeAt, DT.HASH, tableAt(0), DT.SYMTAB, tableAt(1), DT.SYMENT, ENTRY_BYTES),
    words(8, DT.RELA, tableAt(2), DT.RELASZ, tables[2].length, DT.RELAENT, ENTRY_BYTES),
    words(8, DT.STRTAB, tableAt(3), DT.STRSZ, tables[3].length, DT.NULL, 0),
  ]);
  const segment = (type: number, flags: number, offset: number, address: number, size: number, align: number) =>
    Buffer.concat([words(4, type, flags), words(8, offset, address, address, size, size, align)]);
  return Buffer.concat([
    Buffer.from("\x7fELF\x02\x01\x01".padEnd(16, "\0"), "latin1"),
    // A shared object for x86-64, with no entry point and no sections.
    words(2, 3, 62, 1, 0),
    words(8, 0, HEADER_BYTES, 0),
    words(2, 0, 0, HEADER_BYTES, SEGMENT_BYTES, 4, 0, 0, 0),
    segment(PT_LOAD, READ_EXECUTE, 0, 0, end, PAGE),
    // The loader writes to the dynamic table and the slots, so they are mapped a second time.
    segment(PT_LOAD, READ_WRITE, dynamicAt, PAGE + dynamicAt, end - dynamicAt, PAGE),
    segment(PT_DYNAMIC, READ_WRITE, dynamicAt, PAGE + dynamicAt, dynamicBytes, 8),
    segment(PT_GNU_STACK, READ_WRITE, 0, 0, 0, 16),
    dynamic,
    code,
    ...tables,
  ]);
}
