import { type StandIn, type SuiteFaults, type Tampering } from "../harness/tampering.ts";

/** Runs these commands after each start of the ports that follows a stop. */
function afterRestart(...commands: string[]): Tampering {
  let hasStopped = false;
  return {
    async command(command, real) {
      const reply = await real(command);
      hasStopped ||= command === "port stop all";
      if (hasStopped && command === "port start all") for (const each of commands) await real(each);
      return reply;
    },
  };
}

/** igb resets RSS at each start. This sets it again, as a driver that retains it does. */
const retainingRss: StandIn = {
  capabilities: [],
  script() {
    const settings: string[] = [];
    return {
      async command(command, real) {
        const reply = await real(command);
        if (/^port config \w+ rss/.test(command)) settings.push(command);
        if (command === "port start all") for (const each of settings) await real(each);
        return reply;
      },
    };
  },
};

export default {
  cases: {
    added_addresses: {
      what: "a start forgets the added address",
      lab: "igb",
      script: () => afterRestart("mac_addr remove 0 02:aa:00:00:00:01"),
      message: /after the restart: [^]*did not come back/,
    },
    all_multicast: {
      what: "a start turns the mode off",
      lab: "igb",
      script: () => afterRestart("set allmulti 0 off"),
      message: /after the restart: [^]*did not come back/,
    },
    vlan_ids: {
      what: "a start clears the filter's table",
      lab: "igb",
      script: () => afterRestart("rx_vlan rm 7 0"),
      message: /after the restart: [^]*did not come back/,
    },
    rss_key: {
      what: "a start sets another key",
      lab: "igb",
      standIn: retainingRss,
      script: () => afterRestart(`port config 0 rss-hash-key ipv4-udp ${"6d5a".repeat(20)}`),
      message: /each flow's rssHash after the restart/,
    },
    rss_table: {
      what: "a start resets a part of the table",
      lab: "igb",
      standIn: retainingRss,
      script: () => afterRestart(...Array.from({ length: 64 }, (_, entry) => `port config 0 rss reta (${entry},0)`)),
      message: /each flow's queue after the restart/,
    },
    checksum_mode: {
      what: "checksums are no longer checked",
      lab: "tap",
      script: () => ({ verbose: (line) => line.replace("L4_CKSUM_GOOD", "L4_CKSUM_UNKNOWN") }),
      message: /a good checksum after the restart/,
    },
    set_while_stopped: {
      what: "a start turns promiscuous mode on again",
      lab: "igb",
      script: () => afterRestart("set promisc 0 on"),
      message: /after the start: .*should have been dropped/,
    },
  },
} satisfies SuiteFaults;
