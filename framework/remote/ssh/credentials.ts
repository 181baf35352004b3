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

const addNew = (set: Set<string>, item: string): boolean => set.size < set.add(item).size;

/** Offers the server one credential after another, and keeps the story for an error message. */
export class Authentication {
  readonly #settings: Settings;
  readonly #attempts: Iterator<AnyAuthMethod, void>;
  readonly #story: string[] = [];
  readonly #offeredKeys = new Set<string>();
  readonly #passwordWays = new Set<string>();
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
    if (identityFile) yield* this.#key(identityFile, password);
    // This makes the server list its methods, so that no password goes to a server that takes none.
    if (!this.#accepted) yield { type: "none", username: this.#settings.user };
    if (password) yield* this.#password(password);
    for (const method of this.#foundKeys(password)) {
      yield method;
      // A server may want a key first, and only then the password.
      if (password) yield* this.#password(password);
    }
    if (password && this.#passwordWays.size === 0) this.#story.push("not the password, since the server takes none");
  }

  *#password(password: Secret): Generator<AnyAuthMethod, void> {
    const isUntried = (way: AuthenticationType): boolean => this.#accepts(way) && addNew(this.#passwordWays, way);
    if (isUntried("password"))
      yield this.#tell("the password", {
        type: "password",
        username: this.#settings.user,
        password: password.reveal(),
      });
    if (isUntried("keyboard-interactive"))
      yield this.#tell("the password, by keyboard-interactive", this.#interactive(password));
  }

  /** The key files come before the rest of the agent, whose keys could use up the server's few attempts. */
  *#foundKeys(passphrase?: Secret): Generator<AnyAuthMethod, void> {
    const { user: username, identityFiles, identitiesOnly, agentSocket } = this.#settings;
    const named = identityFiles.flatMap((file) => readPublicKey(file)?.toString("hex") ?? []);
    const agent = (socket: string, isWanted: (key: string) => boolean): AnyAuthMethod => ({
      type: "agent",
      username,
      agent: agentOffering(
        socket,
        (key) => isWanted(key.toString("hex")) && addNew(this.#offeredKeys, key.toString("hex")),
      ),
    });
    if (agentSocket && named.length > 0 && this.#accepts("publickey"))
      yield this.#tell(
        "the agent's copies of the key files",
        agent(agentSocket, (key) => named.includes(key)),
      );
    for (const file of identityFiles)
      if (existsSync(file) && !this.#offeredKeys.has(readPublicKey(file)?.toString("hex") ?? ""))
        yield* this.#key(file, passphrase);
    if (agentSocket && !identitiesOnly && this.#accepts("publickey"))
      yield this.#tell(
        "the keys in the agent",
        agent(agentSocket, () => true),
      );
  }

  *#key(file: string, passphrase?: Secret): Generator<AnyAuthMethod, void> {
    if (!this.#accepts("publickey")) return;
    const key = readPrivateKey(file, passphrase);
    if (typeof key === "string") this.#story.push(`not the key ${file}: ${key}`);
    else if (addNew(this.#offeredKeys, key.getPublicSSH().toString("hex")))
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
