export { allLayers, decode } from "./decode.ts";
export { badChecksums } from "./derive.ts";
export * from "./layers/index.ts";
export * from "./layers/on-request.ts";
export type { Layer } from "./model.ts";
export type { Packet } from "./packet.ts";
export { readCaptureFile } from "./pcap.ts";
export { type Random, randomPackets, seededRandom } from "./random.ts";
export { rssHash, toeplitz } from "./rss.ts";

// For declaring a layer of one's own.
export { ipv4Address, ipv6Address, macAddress } from "./address.ts";
export { internetChecksum } from "./checksum.ts";
export { nextEtherType, nextIpProtocol, payloadLength, totalLength } from "./computed.ts";
export { bits, fixedBytes, flag, hexBits, variableBytes } from "./field.ts";
export { layer } from "./layer.ts";
