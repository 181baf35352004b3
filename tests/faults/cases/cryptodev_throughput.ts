import {
  BRIEF,
  confuses,
  crashes,
  doesNotStart,
  failsOperations,
  misreads,
  refuses,
  reports,
} from "../harness/crypto-perf.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

const setColumn = (index: number, text: string) =>
  `s/^( +[0-9][ 0-9.]{108,})$/@\\1/; s/^@(.{${12 * index}}).{12}/\\1${text.padStart(12)}/`;

const cases = {
  aes_cbc: reports(
    "throughput",
    "the rate is below the baseline",
    setColumn(8, "0.0005"),
    /0.0005 Gbps.*misses the baseline of 0.001/,
  ),
  aes_cbc_sha1: confuses("sha1-hmac", "sha2-256-hmac"),
  aes_cbc_sha2: confuses("aes-cbc", "aes-ctr"),
  aes_cbc_sha2_digest_16: misreads("auth_key", "digest 16"),
  aead_aes_gcm: misreads("aad", "aes-gcm"),
  aes_docsisbpi: misreads("cipher_iv", "aes-docsisbpi"),
  sha1_hmac: failsOperations,
  snow3g_uea2_snow3g_uia2: misreads("cipher_key", "snow3g-uea2"),
  zuc_eea3_zuc_eia3: confuses("zuc-eea3", "snow3g-uea2"),
  kasumi_f8_kasumi_f9: misreads("cipher_iv", "kasumi-f8"),
  aesni_mb_vdev: reports("throughput", "nothing is dequeued", setColumn(4, "0"), /took \d+ and gave back 0/),
  aesni_gcm_vdev: refuses,
  kasumi_vdev: doesNotStart,
  snow3g_vdev: reports("throughput", "the rate is zero", setColumn(8, "0.0000"), /a rate of 0 Gbps/),
  zuc_vdev: reports("throughput", "there is no result", "/^ +[0-9]/d", /gave no result for 64-byte buffers/),
  open_ssl_vdev: crashes("throughput"),
};

const sizes = Object.keys(cases).map((name) => [
  name,
  [{ buff_size: 64, Gbps: name === "aes_cbc" ? 0.001 : undefined }],
]);

export default {
  settings: { ...BRIEF, throughput_test_parameters: Object.fromEntries(sizes) },
  cases,
} satisfies SuiteFaults;
