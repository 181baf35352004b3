import type { CryptoOperation } from "./operation.ts";

function answer<Name extends string>(operation: CryptoOperation, texts: Record<Name | "plaintext", string>) {
  const entries = Object.entries<string>(texts).map(([name, text]) => [name, Buffer.from(text, "hex")]);
  return { operation, values: Object.fromEntries(entries) as Record<Name | "plaintext", Buffer> };
}

/**
 * Node has none of 3GPP's algorithms. These are the values that DPDK's own unit tests expect of them, with each
 * cipher's text cut to whole bytes.
 */
export const WIRELESS_ANSWERS = [
  answer(
    { cipher: { algorithm: "kasumi-f8", keyBytes: 16, ivBytes: 8 } },
    {
      cipher_key: "efa8b2229e720c2a7c36ea55e9605695",
      cipher_iv: "e28bcf7bc0000000",
      plaintext: "10111231e060253a43fd3f57e37607ab2827b599b6b1bbda37a8abcc5a8c550d",
      ciphertext: "3deacc7c15821caa89eecade9b5bd3614bd0c8419d710385ddbe5849ef1bac5a",
    },
  ),
  answer(
    { auth: { algorithm: "kasumi-f9", keyBytes: 16, digestBytes: 4 } },
    {
      auth_key: "2bd6459f82c5b300952c49104881ff48",
      plaintext: "38a6f05605d2ec496b227737296f393c8079353edc87e2e805d2ec49a4f2d8e2",
      digest: "f63bd72c",
    },
  ),
  answer(
    { cipher: { algorithm: "snow3g-uea2", keyBytes: 16, ivBytes: 16 } },
    {
      cipher_key: "5acb1d644c0d51204ea5f1451010d852",
      cipher_iv: "fa556b261c000000fa556b261c000000",
      plaintext: "ad9c441f890b38c457a49d421407e8",
      ciphertext: "ba0f31300334c56b52a7497cbac046",
    },
  ),
  answer(
    { auth: { algorithm: "snow3g-uia2", keyBytes: 16, ivBytes: 16, digestBytes: 4 } },
    {
      auth_key: "c736c6aab22bfff91e2698d2e22ad57e",
      auth_iv: "14793e410397e8fd94793e41039768fd",
      plaintext: "d0a7d463df9fb2b278833fa02e235aa172bd970c1473e12907fb648b6599aaa0b24a038665422b20a499276a50427009",
      digest: "38b554c0",
    },
  ),
  answer(
    { cipher: { algorithm: "zuc-eea3", keyBytes: 16, ivBytes: 16 } },
    {
      cipher_key: "173d14ba5003731d7a60049470f00a29",
      cipher_iv: "66035492780000006603549278000000",
      plaintext: "6cf65340735552ab0c9752fa6f9025fe0bd675d9005875b2",
      ciphertext: "a6c85fc66afb8533aafc2518dfe784940ee1e4b030238cc8",
    },
  ),
  answer(
    { auth: { algorithm: "zuc-eia3", keyBytes: 16, ivBytes: 16, digestBytes: 4 } },
    {
      auth_key: "c9e6cec4607c72db000aefa88385ab0a",
      auth_iv: "a94059da50000000294059da50008000",
      plaintext:
        "983b41d47d780c9e1ad11d7eb70391b1de0b35da2dc62f83e7b78d6306ca0ea07e941b7be91348f9fcb170e2217fecd97f9f68adb1" +
        "6e5d7d21e569d280ed775cebde3f4093c5388100",
      digest: "24a842b3",
    },
  ),
];
