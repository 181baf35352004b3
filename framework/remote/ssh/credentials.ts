import { existsSync } from "node:fs";
import type { AnyAuthMethod, AuthenticationType, AuthHandlerMiddleware, KeyboardInteractiveAuthMethod } from "ssh2";
import type { Secret } from "../../support/secret.ts";
import { agentOffering, readPrivateKey, readPublicKey } from "./keys.ts";
import type { Settings } from "./settings.ts";

/** What our own config gives. It is tried before anything that ssh would find. */
export interface Credentials {
  readonly password?: Secret;
  readonly identityFile?: string;
}

/** Offers the server one credential after another, and keeps the story for an error message. */
export class Authentication {
  readonly #settings: Settings;
  readonly #attempts: Iterator<AnyAuthMethod, void>;
  readonly #story: string[] = [];
  #accepted: readonly string[] | undefined;

  constructor(settings: Settings, credentials: Credentials) {
    this.#settings = settings;
    this.#attempts = this.#plan(credentials);
  }

  readonly handler: AuthHandlerMiddleware = (accepted: AuthenticationType[] | null, wasPartial, next) => {
    this.#accepted = accepted ?? this.#accepted;
    if (wasPartial) this.note("accepted, but the server wants more");
    // `false` tells ssh2 to give up, though its types do not say so.
    next((this.#attempts.next().value ?? false) as AnyAuthMethod);
  };

  /** Adds a remark to the latest attempt. */
  note(remark: string): void {
    this.#story.push(`${this.#story.pop() ?? ""} (${remark})`);
  }

  get story(): string {
    const tried = this.#story.map((line) => `\n  ${line}`).join("");
    return (
      `The server accepts: ${this.#accepted?.join(", ") ?? "(not told)"}. ` +
      (tried ? `Tried:${tried}` : "Found nothing of the kind: give the node a password, or add a key to ssh-agent.")
    );
  }

  *#plan({ password, identityFile }: Credentials): Generator<AnyAuthMethod, void> {
    const { user: username, identityFiles, identitiesOnly, agentSocket } = this.#settings;
    // "none" makes the server list its methods, so that no password goes to a server that takes none.
    if (identityFile) yield* this.#key(identityFile, password);
    if (!this.#accepted) yield { type: "none", username };

    if (password && this.#accepts("password"))
      yield this.#tell("the password", { type: "password", username, password: password.reveal() });
    if (password && this.#accepts("keyboard-interactive"))
      yield this.#tell("the password, by keyboard-interactive", this.#interactive(password));

    const named = identityFiles.flatMap((file) => readPublicKey(file) ?? []);
    const isNamed = (key: Buffer): boolean => named.some((other) => other.equals(key));
    const offered = new Set<string>();
    const isNew = (key: Buffer): boolean => !offered.has(key.toString("hex")) && !!offered.add(key.toString("hex"));
    if (agentSocket && named.length > 0 && this.#accepts("publickey")) {
      const agent = agentOffering(agentSocket, (key) => isNamed(key) && isNew(key));
      yield this.#tell("the agent's copies of the key files", { type: "agent", username, agent });
    }
    for (const file of identityFiles.filter((path) => path !== identityFile && existsSync(path)))
      if (!offered.has(readPublicKey(file)?.toString("hex") ?? "")) yield* this.#key(file, password, isNew);
    if (agentSocket && !identitiesOnly && this.#accepts("publickey"))
      yield this.#tell("the keys in the agent", { type: "agent", username, agent: agentOffering(agentSocket, isNew) });

    if (password && !this.#accepts("password") && !this.#accepts("keyboard-interactive"))
      this.#story.push("not the password, since the server takes none");
  }

  *#key(file: string, passphrase?: Secret, isNew = (_key: Buffer) => true): Generator<AnyAuthMethod, void> {
    if (!this.#accepts("publickey")) return;
    const key = readPrivateKey(file, passphrase);
    if (typeof key === "string") this.#story.push(`not the key ${file}: ${key}`);
    else if (isNew(key.getPublicSSH()))
      yield this.#tell(`the key ${file}`, { type: "publickey", username: this.#settings.user, key });
  }

  /** Answers one hidden question. A second one asks for something else: a one-time code, or a new password. */
  #interactive(password: Secret): KeyboardInteractiveAuthMethod {
    let hasAnswered = false;
    return {
      type: "keyboard-interactive",
      username: this.#settings.user,
      prompt: (_name, _instructions, _language, questions, finish) =>
        finish(
          questions.map(({ prompt, echo }) => {
            if (echo || hasAnswered) {
              this.note(`no answer to ${JSON.stringify(prompt)}`);
              return "";
            }
            hasAnswered = true;
            return password.reveal();
          }),
        ),
    };
  }

  #accepts(method: AuthenticationType): boolean {
    return this.#accepted?.includes(method) ?? true;
  }

  #tell(what: string, method: AnyAuthMethod): AnyAuthMethod {
    this.#story.push(what);
    return method;
  }
}
