/** The EtherType of a payload that no field names, from the IP version in its first four bits. */
export const ipByVersion = (payload: Uint8Array): number | undefined =>
  ({ 4: 0x0800, 6: 0x86dd })[(payload[0] ?? 0) >> 4];
