import { BRIEF, confuses, crashes, doesNotStart, failsLater, misreads, reports } from "../harness/crypto-perf.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

/** Column 1 is the total, and 2 the mean. */
const setCell = (row: string, column: number, text: string) => `/^# +${row}/s/\\t[^\\t]*/\\t${text}/${column}`;

const cases = {
  aes_cbc: reports(
    "latency",
    "the time is above the baseline",
    setCell("time", 2, "2000000.000"),
    /avg_time .*2000000 us.*misses the baseline/,
  ),
  aes_cbc_sha1_hmac: failsLater,
  aes_cbc_sha2_hmac: confuses("sha2-256-hmac", "sha2-512-hmac"),
  aes_docsisbpi: misreads("cipher_key", "aes-docsisbpi"),
  aes_gcm: misreads("aead_iv", "aes-gcm"),
  kasumi_f8_kasumi_f9: misreads("auth_key", "kasumi-f9"),
  snow3g_uea2_snow3g_uia2: misreads("auth_iv", "snow3g-uia2"),
  zuc_eea3_zuc_eia3: misreads("auth_key", "zuc-eia3"),
  aesni_gcm_vdev: reports(
    "latency",
    "the cycles are above the baseline",
    setCell("cycles", 2, "2000000000"),
    /avg_cycles .*2000000000 cycles.*misses the baseline/,
  ),
  aesni_mb_cipher_then_auth_vdev: reports(
    "latency",
    "nothing is dequeued",
    setCell("dequeued", 1, "0"),
    /took \d+ and gave back 0/,
  ),
  aesni_mb_vdev: reports("latency", "the latency is zero", setCell("cycles", 2, "0"), /a latency of 0/),
  kasumi_vdev: misreads("cipher_key", "kasumi-f8"),
  open_ssl_vdev: reports("latency", "there is no result", "/^#/d", /gave no result for 64-byte buffers/),
  snow3g_vdev: doesNotStart,
  zuc_vdev: crashes("latency"),
};

const baselines = { aes_cbc: { avg_time_us: 1e6 }, aesni_gcm_vdev: { avg_cycles: 1e9 } };
const sizes = Object.keys(cases).map((name) => [name, [{ buff_size: 64, ...baselines[name] }]]);

export default {
  settings: { ...BRIEF, latency_test_parameters: Object.fromEntries(sizes) },
  cases,
} satisfies SuiteFaults;
