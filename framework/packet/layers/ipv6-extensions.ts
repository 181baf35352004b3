import { nextIpProtocol } from "../computed.ts";
import { bits, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field } from "../model.ts";
import { NO_NEXT_HEADER } from "./ipv6.ts";

const BLOCK = 8;
const MAX_LENGTH = 256 * BLOCK;

/** Counts the header's 8-byte blocks after the first. */
const headerLength: Field<number> = {
  ...bits(8),
  role: "length",
  compute: (place) => place.headerLength / BLOCK - 1,
};

/** The rest of a header whose other fields take `taken` bytes. It must fill the header's last block. */
function rest(taken: number, initial: Uint8Array) {
  const field = variableBytes({
    initial,
    max: MAX_LENGTH - taken,
    length: ({ headerLength }) => (Number(headerLength) + 1) * BLOCK - taken,
  });
  const accept = (input: unknown) => {
    const bytes = field.accept(input);
    return bytes && (bytes.length + taken) % BLOCK === 0 ? bytes : undefined;
  };
  return { ...field, accept, expects: `${field.expects}, ${taken} less than a multiple of ${BLOCK}` };
}

const start = { nextHeader: nextIpProtocol(NO_NEXT_HEADER), headerLength };
const PAD_N = Uint8Array.of(1, 4, 0, 0, 0, 0);
const withOptions = { ...start, options: rest(2, PAD_N) };

/** IPv6 hop-by-hop options header. */
export const ipv6HopByHop = layer("ipv6HopByHop", withOptions, { carriedAs: { ipProtocol: 0 } });

/** IPv6 destination options header. */
export const ipv6Destination = layer("ipv6Destination", withOptions, { carriedAs: { ipProtocol: 60 } });

/** IPv6 routing header. The default type is reserved for experiments. */
export const ipv6Routing = layer(
  "ipv6Routing",
  { ...start, type: bits(8, 253), segmentsLeft: bits(8), data: rest(4, new Uint8Array(4)) },
  { carriedAs: { ipProtocol: 43 } },
);
