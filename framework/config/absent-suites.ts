import type { Catalog, CatalogEntry } from "./catalog.ts";

export interface AbsentSuite {
  /** The switch of a test run that enables its cases. */
  readonly kind: "perf" | "crypto";
  readonly cases: readonly string[];
}

const CRYPTO_CASES = `aes_cbc aes_docsisbpi kasumi_f8_kasumi_f9 snow3g_uea2_snow3g_uia2 zuc_eea3_zuc_eia3
  aesni_gcm_vdev aesni_mb_vdev kasumi_vdev open_ssl_vdev snow3g_vdev zuc_vdev`;

const crypto = (own: string): AbsentSuite => ({ kind: "crypto", cases: `${CRYPTO_CASES} ${own}`.split(/\s+/).sort() });

/** The suites of DTS 26.07 that this release does not have. A config may name them, and their cases are then BLOCK. */
export const ABSENT_SUITES: ReadonlyMap<string, AbsentSuite> = new Map([
  ["cryptodev_latency", crypto("aes_cbc_sha1_hmac aes_cbc_sha2_hmac aes_gcm aesni_mb_cipher_then_auth_vdev")],
  ["cryptodev_throughput", crypto("aead_aes_gcm aes_cbc_sha1 aes_cbc_sha2 aes_cbc_sha2_digest_16 sha1_hmac")],
  ["single_core_forward_perf", { kind: "perf", cases: ["single_core_forward_perf"] }],
]);

/** A suite that a config may name. Only an absent one has a `kind`. */
type Nameable = Partial<AbsentSuite & CatalogEntry> & Pick<AbsentSuite, "cases">;

/** A suite of the user's own may take the name of an absent one. */
export const withAbsentSuites = (catalog: Catalog): ReadonlyMap<string, Nameable> =>
  new Map<string, Nameable>([...ABSENT_SUITES, ...catalog]);

export const absenceOf = (suite: string): string => `${suite} is a DTS suite that this release does not have`;
