/** Where `ip` and its kin live. An ordinary user's PATH often lacks them. */
export const SBIN = ["/usr/local/sbin", "/usr/sbin", "/sbin"];
