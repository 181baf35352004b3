const GROUPS = Array.from({ length: 40 }, (_, index) => `01:00:5e:00:01:${index.toString(16).padStart(2, "0")}`);
const RULE = "ingress pattern eth / ipv4 dst is 192.0.2.1 / udp dst is 9 / end actions";

/**
 * Commands that make testpmd, ethdev or the driver keep something for a port, by topic. `PORT` stands for the port's
 * id. Many are refused on tap and af_packet, and a refused command must leave nothing behind either.
 */
export const PORT_STATE: Readonly<Record<string, readonly string[]>> = {
  // testpmd grows its list of groups in steps of 32.
  addresses: [
    "mac_addr add PORT 02:00:00:00:01:01",
    "mac_addr add PORT 02:00:00:00:01:02",
    "mac_addr remove PORT 02:00:00:00:01:01",
    "mac_addr add PORT 00:00:00:00:00:00",
    ...GROUPS.map((group) => `mcast_addr add PORT ${group}`),
    `mcast_addr add PORT ${GROUPS[0]}`,
    `mcast_addr remove PORT ${GROUPS[1]}`,
    "mcast_addr add PORT 02:00:00:00:01:03",
    "set allmulti PORT on",
    "rx_vlan add 5 PORT",
  ],
  "flow rules": [
    `flow validate PORT ${RULE} drop / end`,
    `flow create PORT ${RULE} drop / end`,
    `flow create PORT ${RULE} drop / end`,
    `flow create PORT priority 1 ${RULE} passthru / end`,
    "flow query PORT 0 count",
    "flow aged PORT destroy",
    "flow destroy PORT rule 7",
    "flow isolate PORT 1",
    "flow isolate PORT 0",
  ],
  "flow tunnels and indirect actions": [
    "flow tunnel create PORT type vxlan",
    `flow create PORT tunnel_set 1 ${RULE} jump group 1 / end`,
    `flow create PORT tunnel_match 1 ${RULE} drop / end`,
    "flow tunnel destroy PORT id 1",
    "flow indirect_action PORT create action_id 1 ingress action count / end",
    "flow indirect_action PORT create ingress action rss queues 0 end / end",
    "flow indirect_action PORT query 1",
    "flow indirect_action PORT destroy action_id 1",
  ],
  "flow queues": [
    "flow configure PORT queues_number 4 queues_size 64",
    "flow configure PORT queues_number 100 queues_size 64",
  ],
  "flow templates": [
    "flow configure PORT queues_number 1 queues_size 64",
    "flow pattern_template PORT create pattern_template_id 1 ingress template eth / end",
    "flow actions_template PORT create ingress actions_template_id 1 template drop / end mask drop / end",
    "flow template_table PORT create table_id 1 ingress rules_number 8 pattern_template 1 actions_template 1",
    "flow queue PORT create 0 template_table 1 pattern_template 0 actions_template 0 postpone no pattern eth / end actions drop / end",
    "flow queue PORT indirect_action 0 create action_id 2 ingress action count / end",
    "flow queue PORT destroy 0 postpone no rule 0",
    "flow push PORT queue 0",
    "flow pull PORT queue 0",
  ],
  offloads: [
    "csum set ip hw PORT",
    "csum set tcp hw PORT",
    "csum parse-tunnel on PORT",
    "tso set 800 PORT",
    "set port PORT gro on",
    "set port PORT gso on",
    "set port PORT gro off",
    "set port PORT gso off",
    "port config PORT rx_offload scatter on",
    "port config PORT tx_offload multi_segs on",
    "port config PORT udp_tunnel_port add vxlan 4790",
    "set port PORT ptype_mask 0xff",
  ],
};
