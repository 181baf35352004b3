import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import ssh2, { type ParsedKey } from "ssh2";
import { messageOf } from "../../support/errors.ts";
import type { Secret } from "../../support/secret.ts";

/** The private key in `file`, or why it cannot be used. */
export function readPrivateKey(file: string, passphrase?: Secret): ParsedKey | string {
  try {
    const text = readFileSync(file, "utf8").replaceAll("\r\n", "\n").trim();
    const isPkcs8 = /^-----BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text);
    const key = ssh2.utils.parseKey(isPkcs8 ? fromPkcs8(text, passphrase) : text, passphrase?.reveal());
    if (key instanceof Error) throw key;
    return key.isPrivateKey() ? key : "it is a public key";
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return "there is no such file";
    if (!/passphrase|decrypt/i.test(messageOf(error))) return messageOf(error);
    return `it is encrypted${passphrase ? ", and the password does not open it" : ""}; add it to ssh-agent`;
  }
}

/** The public half of the key in `file`, by which an agent's copy of it is recognised. */
export function readPublicKey(file: string): Buffer | undefined {
  try {
    const key = ssh2.utils.parseKey(readFileSync(file.endsWith(".pub") ? file : `${file}.pub`));
    return key instanceof Error ? undefined : key.getPublicSSH();
  } catch {
    return undefined;
  }
}

/** ssh2 reads only the older PEM forms. */
function fromPkcs8(text: string, passphrase?: Secret): string {
  const key = createPrivateKey({ key: text, passphrase: passphrase?.reveal() ?? "" });
  const type = key.asymmetricKeyType;
  if (type !== "rsa" && type !== "ec") throw new Error(`an ${type} key must be in OpenSSH's format, not PKCS#8`);
  return key.export({ format: "pem", type: type === "rsa" ? "pkcs1" : "sec1" }).toString();
}

/** An agent that offers only the keys that `isWanted` picks. A server allows few attempts, six by default. */
export function agentOffering(socket: string, isWanted: (publicKey: Buffer) => boolean): ssh2.BaseAgent {
  const agent = new ssh2.OpenSSHAgent(socket);
  const list = agent.getIdentities.bind(agent);
  agent.getIdentities = (done) =>
    list((error, keys) =>
      done(
        error,
        keys?.filter((key) => isWanted((key as ParsedKey).getPublicSSH())),
      ),
    );
  return agent;
}
