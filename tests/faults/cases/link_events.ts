import { ignore, lie, type Script, type SuiteFaults } from "../harness/tampering.ts";

/** A driver that reports each change of the first link. It does so when the link is next read. */
const reportsLinkChanges: Script = () => {
  let last = "up";
  return lie(/^show port info 0/, (reply) => {
    const [, status = last] = /Link status: (\w+)/.exec(reply) ?? [];
    const event = status === last ? "" : "\nPort 0: link state change event\n";
    last = status;
    return event + reply;
  });
};

export default {
  cases: {
    peer_down_and_up: {
      what: "the port notices only the first loss of its link",
      lab: "tap",
      script() {
        let [hasStarted, losses] = [false, 0];
        return lie(/^start|^show port info 0/, (reply, command) => {
          hasStarted ||= command === "start";
          return reply.replace("Link status: down", (text) => (hasStarted && losses++ > 0 ? "Link status: up" : text));
        });
      },
      message: /whether the link went down in flap 2/,
    },
    events: {
      what: "only the loss of a link is reported",
      lab: "tap",
      standIn: { capabilities: [], script: reportsLinkChanges },
      script: () =>
        lie(/^show port info/, (reply) =>
          reply.includes("Link status: up") ? reply.replace(/\nPort 0: .* event\n/, "") : reply,
        ),
      message: /whether an event reported the return of the link/,
    },
    set_link_down: {
      what: "set link-down has no effect",
      lab: "tap",
      script: () => ignore(/^set link-down/),
      message: /whether the link went down/,
    },
  },
} satisfies SuiteFaults;
