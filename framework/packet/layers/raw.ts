import { PADDING, RAW } from "../definition.ts";
import { singleLayer } from "../layer.ts";

const opaque = (definition: typeof RAW) =>
  Object.assign((bytes: Uint8Array | string = "") => singleLayer(definition, { bytes }), { definition });

/** A payload: bytes, or text as UTF-8. */
export const raw = opaque(RAW);

/** Bytes at the end of a frame that no length counts and no checksum covers. */
export const padding = opaque(PADDING);
