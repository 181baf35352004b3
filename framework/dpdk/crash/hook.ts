import { HOOK_LISTING } from "./hook-code.ts";

const PAGE = 0x1000;
const [HEADER_BYTES, SEGMENT_BYTES] = [64, 56];
const [PT_LOAD, PT_DYNAMIC, PT_GNU_STACK] = [1, 2, 0x6474e551];
const [READ_EXECUTE, READ_WRITE] = [5, 6];
const DT = { NULL: 0, HASH: 4, STRTAB: 5, SYMTAB: 6, STRSZ: 10, SYMENT: 11, INIT: 12 };
const SYMBOL_BYTES = 24;

/** Little-endian numbers of one size. */
const words = (bytes: number, ...values: number[]): Buffer =>
  Buffer.concat(values.map((value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, bytes)));

export const hookCode = (): Buffer => Buffer.from(HOOK_LISTING.match(/^[\da-f]+/gm)!.join(""), "hex");

/** The smallest shared library that runs the hook's code when it is loaded. It has no symbols and needs no library. */
export function hookLibrary(): Buffer {
  const hashAt = HEADER_BYTES + 4 * SEGMENT_BYTES;
  // A hash table with one empty bucket, then the null symbol, whose zeros are also the empty string table.
  const tables = Buffer.concat([words(4, 1, 1, 0, 0), Buffer.alloc(SYMBOL_BYTES)]);
  const [symbolsAt, dynamicAt] = [hashAt + 16, hashAt + tables.length];
  const dynamicBytes = Object.keys(DT).length * 16;
  const codeAt = dynamicAt + dynamicBytes;
  const dynamic = Buffer.concat([
    words(8, DT.INIT, codeAt, DT.HASH, hashAt, DT.SYMTAB, symbolsAt, DT.SYMENT, SYMBOL_BYTES),
    words(8, DT.STRTAB, symbolsAt, DT.STRSZ, 1, DT.NULL, 0),
  ]);
  const code = hookCode();
  const segment = (type: number, flags: number, offset: number, address: number, size: number, align: number) =>
    Buffer.concat([words(4, type, flags), words(8, offset, address, address, size, size, align)]);
  return Buffer.concat([
    Buffer.from("\x7fELF\x02\x01\x01".padEnd(16, "\0"), "latin1"),
    // A shared object for x86-64, with no entry point and no sections.
    words(2, 3, 62, 1, 0),
    words(8, 0, HEADER_BYTES, 0),
    words(2, 0, 0, HEADER_BYTES, SEGMENT_BYTES, 4, 0, 0, 0),
    segment(PT_LOAD, READ_EXECUTE, 0, 0, codeAt + code.length, PAGE),
    // The loader writes to the dynamic table, so that is mapped a second time.
    segment(PT_LOAD, READ_WRITE, dynamicAt, PAGE + dynamicAt, dynamicBytes, PAGE),
    segment(PT_DYNAMIC, READ_WRITE, dynamicAt, PAGE + dynamicAt, dynamicBytes, 8),
    segment(PT_GNU_STACK, READ_WRITE, 0, 0, 0, 16),
    tables,
    dynamic,
    code,
  ]);
}
