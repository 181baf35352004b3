# yaml-language-server: $schema=schemas/known_issues.schema.json
# Driver and emulator bugs that have been traced to their cause. A case that fails as listed here keeps its FAIL verdict,
# but is marked as known and does not fail the run. See docs/reference/results.md.
- suite: qinq
  case: test_qinq_forwarding
  # The lab's bonds and fail-safe ports have af_packet ports under them.
  driver: [net_af_packet, net_bonding, net_failsafe]
  message: "it differs in serviceVlan, vlan[0]"
  reason: The kernel strips the outer tag. The driver reinserts it with rte_vlan_insert, which always writes 0x8100. The driver never reads tp_vlan_tpid.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/af_packet/rte_eth_af_packet.c#L157
- suite: port_restart_config_persistency
  case: flow_ctrl_port_configuration_persistence
  driver: net_e1000_igb
  message: "port 0 after a start"
  reason: Every port start runs igb_hardware_init, which overwrites the requested pause mode with the constant igb_fc_setting. That enables both directions.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/e1000/igb_ethdev.c#L1701
- suite: queue_toggle
  case: rx_queue_start_stop
  driver: net_tap
  message: "while the queue was stopped"
  reason: tap_rx_queue_stop only sets the queue's state. The kernel keeps queueing frames, which arrive once the queue is started.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/tap/rte_eth_tap.c
- suite: queue_toggle
  case: rx_queue_deferred_start
  driver: net_tap
  message: "the queue's state before it is started: expected 'started'"
  reason: The driver accepts rx_deferred_start and never reads it. tap_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/tap/rte_eth_tap.c
- suite: queue_toggle
  case: tx_queue_deferred_start
  driver: net_tap
  message: "the queue's state before it is started: expected 'started'"
  reason: The driver accepts tx_deferred_start and never reads it. tap_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/tap/rte_eth_tap.c
- suite: queue_toggle
  case: rx_queue_start_stop
  driver: net_pcap
  message: "while the queue was stopped"
  reason: eth_rx_queue_stop only sets the queue's state. The capture continues, and its frames arrive once the queue is started.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/pcap/pcap_ethdev.c#L1385
- &pcap_deferred_start
  suite: queue_toggle
  case: rx_queue_deferred_start
  driver: net_pcap
  message: "the queue's state before it is started: expected 'started'"
  reason: The driver accepts the deferred start flag and never reads it. eth_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/pcap/pcap_ethdev.c#L930
- { <<: *pcap_deferred_start, case: tx_queue_deferred_start }
- suite: unified_packet
  case: l3_l4_packet_detect
  driver: [net_af_packet, net_bonding, net_failsafe]
  fixed_in: ["25.03"]
  message: "1 of 6 packets were not forwarded"
  reason: The driver joins a fanout group with PACKET_FANOUT_FLAG_DEFRAG, so the kernel holds an IPv4 fragment for reassembly and the port never receives it.
  link: https://github.com/DPDK/dpdk/blob/v22.11.11/drivers/net/af_packet/rte_eth_af_packet.c#L774
- &igb_ipv6_type
  suite: unified_packet
  case: ipv6_l4_packet_detect
  driver: net_e1000_igb
  message: "ipv6Fragment(at 40): hardwareTypes [] lack L3_IPV6_EXT"
  reason: For IPv6 with extension headers QEMU's igb sets the IPV6E bit instead of the IPV6 bit (igb_rx_desc_get_packet_type). The driver's table expects both, so the packet gets no type.
  link: https://github.com/qemu/qemu/blob/32cad1ffb81dcecf6f4a8af56d6e5892682839b1/hw/net/igb_core.c
- &igb_tunnel_type
  suite: unified_packet
  case: l3_tunnel_packet_detect
  driver: net_e1000_igb
  message: "ipv6Fragment(at 40): hardwareTypes [L2_ETHER L3_IPV4] lack TUNNEL_IP"
  reason: The driver advertises IPv6 in IPv4, and QEMU's igb reports only the outer IP header (igb_rx_desc_get_packet_type).
  link: https://github.com/qemu/qemu/blob/32cad1ffb81dcecf6f4a8af56d6e5892682839b1/hw/net/igb_core.c
- suite: flow_offload
  case: queue_action
  driver: net_e1000_igb
  message: "27 failed, 0 passed"
  reason: The driver programs 5-tuple filters, and QEMU's igb chooses a queue without reading them (igb_receive_assign).
  link: https://github.com/qemu/qemu/blob/32cad1ffb81dcecf6f4a8af56d6e5892682839b1/hw/net/igb_core.c
# This occurs only if the kernel has tc flower.
- suite: flow_offload
  case: queue_action
  driver: net_tap
  message: "ingress pattern eth / vlan"
  reason: Of the 82 rules that tap validates on DPDK 24.11, 34 work. The other 48 have a VLAN layer and never match. Linux moves the network header of a tagged frame from a packet socket past the tag (packet_parse_headers), so tc flower reads the IP header as the tag.
  link: https://github.com/torvalds/linux/blob/master/net/packet/af_packet.c
# This occurs only if the kernel has tc flower.
- suite: flow_offload
  case: drop_action
  driver: net_tap
  message: "ingress pattern eth / vlan"
  reason: Of the 82 rules that tap validates on DPDK 24.11, 34 work. The other 48 have a VLAN layer and never match. Linux moves the network header of a tagged frame from a packet socket past the tag (packet_parse_headers), so tc flower reads the IP header as the tag.
  link: https://github.com/torvalds/linux/blob/master/net/packet/af_packet.c
- &virtio_insertion
  suite: vlan
  case: vlan_header_insertion
  driver: [net_virtio, net_virtio_user]
  message: came back changed (it differs in vlan
  reason: The driver inserts the tag only in rte_eth_tx_prepare, which testpmd calls only in csum mode.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/virtio/virtio_rxtx.c#L1728
- { <<: *virtio_insertion, suite: dual_vlan, case: insert_second_vlan }
- suite: dual_vlan
  case: all_vlan_functions
  driver: net_virtio
  message: "stripping off, listed ids []: ether / vlan(id 1) / vlan(id 2)"
  reason: The driver does not tell the device when the VLAN filter is turned off. Outside promiscuous mode, the device keeps dropping unlisted tags.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/virtio/virtio_ethdev.c#L2592
- &virtio_mtu
  suite: mtu
  case: runtime_mtu_updating_and_forwarding
  driver: [net_virtio, net_virtio_user]
  message: should have been dropped
  reason: The driver only checks an MTU against its buffers and stores it. The device is not told, so longer frames are received.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/virtio/virtio_ethdev.c#L548
- { <<: *virtio_mtu, case: cli_mtu_forwarding_for_std_packets }
- { <<: *virtio_mtu, case: cli_mtu_std_packets_for_jumbo_mtu }
- { <<: *virtio_mtu, suite: jumboframes, case: test_jumboframes_jumbo_nojumbo }
- { <<: *virtio_mtu, suite: jumboframes, case: test_jumboframes_bigger_jumbo }
- { <<: *virtio_mtu, suite: mtu_update, case: test_mtu_checks_1500 }
- { <<: *virtio_mtu, suite: mtu_update, case: test_mtu_checks_2400 }
- { <<: *virtio_mtu, suite: mtu_update, case: test_mtu_checks_4800 }
- { <<: *virtio_mtu, suite: mtu_update, case: test_mtu_checks_9000 }
# The entries for ice, i40e, mlx5 and ena were traced in the drivers' source and reproduced with the driver profiles.
# They have not been seen on a physical NIC.
- &ice_deferred_start
  suite: queue_toggle
  case: rx_queue_deferred_start
  driver: net_ice
  message: "the queue's state before it is started: expected 'started'"
  reason: ice_dev_start starts every queue, and never reads the deferred start flag.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/ice/ice_ethdev.c#L4457
- { <<: *ice_deferred_start, case: tx_queue_deferred_start }
- &i40e_deferred_start
  suite: queue_toggle
  case: rx_queue_deferred_start
  driver: net_i40e
  message: "the queue's state before it is started: expected 'started'"
  reason: i40e_dev_start starts every queue. For a deferred one it only logs a warning.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/i40e/i40e_ethdev.c#L2425
- { <<: *i40e_deferred_start, case: tx_queue_deferred_start }
- suite: queue_toggle
  case: rx_queue_deferred_start
  driver: mlx5_pci
  message: "the queue's state before it is started: expected 'started'"
  reason: The driver never reads the deferred start flag, and starts every queue with its port.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_trigger.c
- suite: queue_toggle
  case: tx_queue_deferred_start
  driver: mlx5_pci
  message: testpmd accepted true for deferred start of
  reason: The driver never reads the deferred start flag, and mlx5_txq_info_get reports it as off.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_tx.c#L698
- suite: rss
  case: update_key_set_hash_key_short_long
  driver: mlx5_pci
  message: the Toeplitz hashes under the first key
  reason: mlx5_rss_hash_update stores the key, and does not rebuild the default rules as mlx5_dev_rss_reta_update does. So packets keep the hashes of the old key.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_rss.c#L33
- &ena_mtu
  suite: mtu
  case: cli_mtu_forwarding_for_std_packets
  driver: net_ena
  message: should have been dropped
  reason: Only ena_mtu_set tells the device an MTU. The MTU in the port's configuration is reported but never applied.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/ena/ena_ethdev.c#L1324
- { <<: *ena_mtu, case: cli_mtu_std_packets_for_jumbo_mtu }
- &ice_deferred_restart
  <<: *ice_deferred_start
  suite: queue_state
  case: deferred_across_restart
  message: "the rx queues that are started, after the first start"
- <<: *ice_deferred_restart
  driver: net_i40e
  reason: i40e_dev_start starts every queue. For a deferred one it only logs a warning.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/i40e/i40e_ethdev.c#L2425
- <<: *ice_deferred_restart
  driver: mlx5_pci
  reason: The driver never reads the deferred start flag, and starts every queue with its port.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_trigger.c
- suite: restart_retention
  case: rss_key
  driver: net_i40e
  message: each flow's rssHash after the restart
  reason: Every port start runs i40e_pf_reset_rss_key, which sets the key that the port was configured with. ethdev says that RSS settings are retained.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/i40e/i40e_ethdev.c#L9043
- suite: restart_retention
  case: rss_table
  driver: net_i40e
  message: each flow's queue after the restart
  reason: i40e_dev_stop forgets that the table was written, so the next start fills it in turn. ethdev says that RSS settings are retained.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/i40e/i40e_ethdev.c#L2679
- suite: restart_retention
  case: rss_table
  driver: net_ena
  message: each flow's queue after the restart
  reason: Every port start runs ena_rss_configure, which fills the table in turn even if the queues are the same. ethdev says that RSS settings are retained.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/ena/ena_rss.c#L521
- suite: restart_retention
  case: rss_key
  driver: mlx5_pci
  message: each flow's rssHash after the restart
  reason: mlx5_rss_hash_update stores the key, and does not rebuild the default rules. So the hashes change only at the next start.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_rss.c#L33
- suite: reconfigure
  case: mtu_across_mbuf_size
  driver: mlx5_pci
  rows: ["MTU 3000"]
  message: did not come back
  reason: mlx5_rxq_new fixes a frame's number of buffers when the queue is set up. mlx5_dev_set_mtu accepts an MTU that needs more, and the port then drops the longer frames.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_ethdev.c#L747
- suite: datapath
  case: lengths_around_an_mbuf
  driver: net_ena
  message: Fail to configure port
  reason: ena_infos_get gives 64 bytes as the smallest Rx buffer, but ena_rx_queue_setup refuses one below 1400.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/ena/ena_ethdev.c#L2799
- &igb_vf_strip
  suite: vlan
  case: vlan_receipt_no_stripping
  driver: net_e1000_igb_vf
  message: came back changed (it differs in vlan)
  reason: Linux's PF driver turns stripping on when the VF lists a VLAN id (igb_set_vf_vlan_msg). DPDK's VF driver reports stripping as off, and does not put the tag back.
  link: https://github.com/torvalds/linux/blob/v6.12/drivers/net/ethernet/intel/igb/igb_main.c
- { <<: *igb_vf_strip, case: vlan_receipt_stripping }
- { <<: *igb_vf_strip, case: vlan_no_receipt }
- { <<: *igb_ipv6_type, driver: net_e1000_igb_vf }
- { <<: *igb_tunnel_type, driver: net_e1000_igb_vf }
- &igb_vf_rss
  suite: rss
  case: update_key_set_hash_key_short_long
  driver: net_e1000_igb_vf
  message: new added offloads 0x80000 must be within
  reason: eth_igbvf_infos_get advertises the PF's offloads, including RSS_HASH, but the VF has no hash type, key or table.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/e1000/igb_ethdev.c
- { <<: *igb_vf_rss, case: reta_key_reta_queues }
- { <<: *igb_vf_rss, case: update_key_reported_key_size, message: "the reported key size: expected 0" }
- { <<: *igb_vf_rss, case: reta_key_reported_reta_size, message: "the reported table size: expected 0" }
- &igb_vf_timestamp
  suite: tx_scheduling
  case: inter_burst_marks
  driver: net_e1000_igb_vf
  message: registers no timestamp field
  reason: eth_igbvf_infos_get advertises the PF's offloads, including SEND_ON_TIMESTAMP, but the VF has no read_clock operation and registers no timestamp field.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/e1000/igb_ethdev.c
- { <<: *igb_vf_timestamp, case: intra_burst_marks }
- { <<: *igb_vf_timestamp, case: queue_phase_shift }
- { <<: *igb_vf_timestamp, case: short_packet_refused, message: "expected '(accepted)'" }

# Commands and read-backs
#
- suite: commands
  case: bad_port_ids
  rows: ["commands that index the ports unchecked"]
  crash: true
  message: "testpmd was ended by"
  reason: port_flow_create, port_queue_flow_create and the flow tunnel functions index the array of ports before they check the id.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L3846
- suite: commands
  case: bad_port_ids
  rows: ["flow tunnel create <port> *", "flow tunnel list <port>", "flow tunnel destroy <port> *"]
  message: "testpmd did not refuse"
  reason: The flow tunnel functions never check the port id.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L1419
- suite: commands
  case: bad_port_ids
  rows: ["vlan set strip *", "vlan set filter *", "vlan set qinq_strip *", "vlan set extend *", "vlan set stripq *"]
  message: "expected 3 to be +0"
  reason: cmd_vlan_offload_parsed returns with no message for a port id of RTE_MAX_ETHPORTS or more.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline.c#L4727
- suite: commands
  case: [bad_port_ids, bad_queue_ids]
  rows: ["bpf-unload *"]
  message: "testpmd did not refuse"
  reason: cmd_operate_bpf_unld_parsed calls an unload function that returns nothing, and checks no id itself.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/bpf_cmd.c#L162
- suite: commands
  case: bad_port_ids
  rows: ["flow flex_item destroy *"]
  message: "testpmd did not refuse"
  reason: flex_item_destroy compares the port id only with the size of its table, and is silent if the item does not exist.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmd_flex_item.c#L375
- suite: commands
  case: bad_port_ids
  rows: ["flow indirect_action <port> create action_id <n> flow_conf *"]
  since: "23.07"
  message: "testpmd did not refuse"
  reason: indirect_action_flow_conf_create ignores the port id.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline_flow.c#L13358
- suite: commands
  case: bad_queue_ids
  rows: ["flow queue <port> indirect_action <queue> update *", "flow queue <port> indirect_action <queue> query *"]
  message: "testpmd did not refuse"
  reason: port_queue_action_handle_update and port_queue_action_handle_query return with no message if the port has no indirect action.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L3359
- suite: commands
  case: highest_port_id
  rows: ["commands that take 65535 for a port"]
  crash: true
  message: "testpmd was ended by"
  reason: port_id_is_invalid accepts RTE_PORT_ALL, which is 65535. Some forty commands then use it as an index.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L1218
- suite: commands
  case: extreme_values
  rows: ["65535 in the port list"]
  crash: true
  message: "testpmd was ended by"
  reason: set_fwd_ports_list accepts RTE_PORT_ALL as a port, and the next start uses it as an index.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L5801
- suite: commands
  case: extreme_values
  rows: ["no forwarding core"]
  crash: true
  message: "testpmd was ended by SIGFPE"
  reason: set nbcore accepts 0, and setup_fwd_config_of_each_lcore divides by the number of cores.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L5133
- suite: commands
  case: extreme_values
  rows: ["more headers than segments"]
  crash: true
  message: "testpmd was ended by"
  reason: parse_hdrs_list writes every header to an array on the stack before it compares their number with the limit.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline.c#L4051
- suite: commands
  case: extreme_values
  rows: ["queue counts that the driver refuses"]
  since: "24.07"
  crash: true
  message: "testpmd was ended by"
  reason: When a configuration fails, ethdev frees the array of Rx queues first. tap_tx_queue_release then reads it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1181
- suite: commands
  case: every_state
  rows: ["never configured: flow info <port>"]
  crash: true
  message: "testpmd was ended by"
  reason: rte_flow_info_get fails on an unconfigured port without filling in the error, and testpmd prints the message pointer that it had poisoned.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/ethdev/rte_flow.c#L1694
- suite: commands
  case: flow_items_and_actions
  rows: ["more headers than an encapsulation holds"]
  conditional: true
  crash: true
  message: "testpmd was ended by"
  reason: cmd_set_raw_parsed takes the length of a routing header from the default mask, and copies it with no check of the buffer.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline_flow.c#L14127
- suite: commands
  case: flow_items_and_actions
  rows: ["a mask as a prefix length"]
  conditional: true
  crash: true
  message: "testpmd was ended by"
  reason: parse_vc_spec keeps a pointer to a compound literal on its own stack. Whether the parser then crashes depends on the compiler.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline_flow.c#L8888
- suite: commands
  case: help_matches_commands
  rows: ["set txflows *", "set stat_qmap", "set port meter policer action *"]
  message: "what no command begins with"
  reason: The help text lists two commands that were removed, and names set txonly-flows wrongly.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline.c#L387
- suite: commands
  case: no_leaks
  rows: ["dynamic mbuf flags"]
  message: "in each round: bytes of DPDK's heap"
  reason: remove_tx_dynf_callback removes the callback of each queue. ethdev leaves it to the caller to free them, and testpmd does not.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/util.c#L430
- suite: commands
  case: [every_state, extreme_values]
  rows: ["*flow push <port> *", "flow queue <port> indirect_action <queue> create *"]
  fixed_in: "24.03"
  crash: true
  message: "testpmd was ended by"
  reason: ethdev calls the driver's asynchronous flow operations without checking that it has them.
  link: https://github.com/DPDK/dpdk/commit/537bfdda8cc52dfec8f783675b34702bb1725cbb
- suite: commands
  case: unequal_queue_counts
  rows:
    [
      "0 Rx and 1 Tx queues: show port <port> rxq <queue> desc *",
      "1 Rx and 0 Tx queues: show port <port> txq <queue> desc *",
    ]
  fixed_in: "23.07"
  crash: true
  message: "testpmd was ended by"
  reason: testpmd passes a queue id to the descriptor functions without checking that the queue exists.
  link: https://github.com/DPDK/dpdk/commit/db42a842335c7cd86acaf475dacb6262071b2b94
- suite: commands
  case: queries
  rows: ["*desc used count"]
  fixed_in: "26.07"
  message: "used desc count"
  reason: ethdev returns ENOTSUP, and not 0, for the queue count of a driver that has none.
  link: https://github.com/DPDK/dpdk/commit/dd9a309c32040accd43bac2839cbe0e3376bfd5e
- suite: commands
  case: no_leaks
  rows: ["flow create"]
  conditional: true
  message: "in each round: bytes of DPDK's heap"
  reason: tap_nlattr_nested_start allocates a record for each nested attribute, and a rule that is refused half-way never frees it. In 26.07 a rule gets that far only if the kernel has the multiq qdisc.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/tap_netlink.c#L372
- suite: commands
  case: help_matches_commands
  rows: ["set iavf tx lldp on|off"]
  conditional: true
  message: what no command begins with
  reason: The command is set tx lldp, and its help string has a word more. Only builds with the iavf driver have it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/iavf/iavf_testpmd.c#L62
- suite: read_back
  case: stored_values
  rows: ["set rxoffs 8,16,32"]
  message: "Segment offsets"
  reason: show_rx_pkt_offsets prints the last offset from the array of lengths.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L6071
#

# Start-up options, device arguments and reconfiguration
#
- suite: launch_options
  case: invalid_options
  rows: ["--nb-cores=1x", "--rxq=65537 with a port", "--rxd=65536", "--tx-offloads=junk"]
  message: "testpmd's status"
  reason: launch_args_parse reads most numbers with atoi or strtoull, ignores what follows the digits, and checks some only after cutting them to 16 bits.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/parameters.c#L1099
- suite: launch_options
  case: invalid_options
  rows: ["--tx-udp=-1", "--burst=-1"]
  message: "testpmd's status"
  reason: launch_args_parse keeps the number in an int, and checks only its upper limit.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/parameters.c#L1064
- suite: launch_options
  case: invalid_options
  since: ["26.07"]
  rows: ["--mbuf-size=", "--mbuf-size=0"]
  message: "testpmd's status"
  reason: A size of 0 marks a discarded segment. launch_args_parse accepts it as the only size, so testpmd runs with no mbuf pool. An empty value counts as 0.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/parameters.c#L1163
- suite: launch_options
  case: invalid_options
  fixed_in: ["24.03"]
  rows: ["--stats-period=-1", "--stats-period=0", "--stats-period=65536", "--stats-period=18446744073709551617"]
  message: "testpmd's status"
  reason: launch_args_parse does not check the range of the period.
  link: https://github.com/DPDK/dpdk/commit/90c263867b
- suite: launch_options
  case: configuration
  fixed_in: ["26.07", "24.11.8"]
  rows: ["one port, paired with itself", "a port list in its own order, chained", "RSS on one queue"]
  message: "the RSS types, in hex"
  reason: The options --rss-ip and --rss-udp each replace the RSS types, and --rss-udp leaves out those of IP.
  link: https://github.com/DPDK/dpdk/commit/4984ad2f6e
- suite: launch_options
  case: configuration
  rows: ["all VLAN offloads, and the last Rx offset"]
  message: 'the reply to "show config rxoffs"'
  reason: show_rx_pkt_offsets prints the last segment's length in place of its offset.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L6071
- suite: launch_options
  case: configuration
  rows: ["an unknown xstat before a known one"]
  message: 'the reply to "show port stats 0"'
  reason: nic_xstats_display_periodic indexes the list of all requested names by the position among the supported ones. So a value gets another counter's name.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L277
- suite: launch_options
  case: configuration
  since: ["25.07"]
  fixed_in: ["26.07"]
  crash: true
  rows: ["the first ports, in a loop", "the smallest values"]
  message: "SIGSEGV"
  reason: With --no-numa, init_config makes the mbuf pool on any socket and then looks for it on socket 0. The cores get no pool, so the first generated packet crashes testpmd.
  link: https://github.com/DPDK/dpdk/commit/c88941eb79
- suite: launch_options
  case: traffic
  since: ["25.03"]
  rows: ["tunnels on other UDP ports"]
  message: "which inner checksums were corrected: expected [ false, false, true, true ]"
  reason: The csum mode finds tunnels with rte_net_get_ptype, which knows only the standard ports. Nothing reads vxlan_gpe_udp_port or geneve_udp_port.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L71
- suite: launch_options
  case: whole_runs
  rows: ["--eth-peers-configfile=FILE_3"]
  message: "testpmd's output"
  reason: init_peer_eth_addrs passes each line with its newline to rte_ether_unformat_addr, which refuses it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/parameters.c#L579
- suite: launch_options
  case: usage
  rows: ["--txonly-nb-flows"]
  since: "26.03"
  message: "testpmd's output"
  reason: The usage text gives this name to the option --txonly-flows.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/parameters.c#L505
- suite: device_arguments
  case: refused_at_attach
  rows: ["net_tapN,mac=fixedx"]
  message: "the ports after the attempt"
  reason: set_mac_type compares only the first five letters with "fixed".
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L2407
- suite: device_arguments
  case: refused_at_attach
  rows: ["net_tapN,nosuch=1", "net_tapN,iface=one,iface=two"]
  message: "the ports after the attempt"
  reason: rte_pmd_tap_probe ignores all arguments if one is unknown, and ignores one that is given twice.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L2668
- suite: device_arguments
  case: refused_at_attach
  crash: true
  rows: ["class=eth,mac=*"]
  message: "SIGSEGV"
  reason: rte_devargs_parse accepts a class without a bus, and local_dev_probe then follows the null pointer to the bus.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/eal/common/eal_common_dev.c#L195
- suite: device_arguments
  case: refused_at_attach
  fixed_in: ["24.11"]
  rows: ["net_tapN,mac", "net_tapN,remote"]
  message: "the ports after the attempt"
  reason: rte_kvargs_process passes a key without a value to its handler, and tap's handlers ignore it.
  link: https://github.com/DPDK/dpdk/commit/de89988365
- suite: device_arguments
  case: refused_at_attach
  fixed_in: ["24.11"]
  crash: true
  rows: ["net_af_packetN,iface"]
  message: "SIGSEGV"
  reason: rte_kvargs_process accepts a key without a value, and the driver takes the length of the null pointer.
  link: https://github.com/DPDK/dpdk/commit/de89988365
- suite: device_arguments
  case: refused_at_attach
  fixed_in: ["26.07", "24.11.8"]
  crash: true
  rows:
    [
      "net_af_packetN,iface=VETH,qpairs",
      "net_af_packetN,iface=VETH,blocksz",
      "net_af_packetN,iface=VETH,framesz",
      "net_af_packetN,iface=VETH,framecnt",
      "net_af_packetN,iface=VETH,qdisc_bypass",
    ]
  message: "SIGSEGV"
  reason: The driver passes the null pointer of a key without a value to atoi.
  link: https://github.com/DPDK/dpdk/commit/ea8a023655
- suite: device_arguments
  case: refused_at_attach
  fixed_in: ["26.07", "24.11.8"]
  rows:
    [
      "net_af_packetN,iface=VETH,*junk",
      "net_af_packetN,iface=VETH,*.5",
      "net_af_packetN,iface=VETH,*=42949*",
      "net_af_packetN,iface=VETH,qdisc_bypass=",
      "net_af_packetN,iface=VETH,qdisc_bypass=-18446744073709551615",
    ]
  message: "the ports after the attempt"
  reason: The driver reads its numbers with atoi, which ignores junk and overflow.
  link: https://github.com/DPDK/dpdk/commit/ea8a023655
- suite: device_arguments
  case: tap_interface
  rows: ["net_tap_with_a_name_of_31_chars,iface=long"]
  message: "failed to create mbuf pool"
  reason: tap_gso_ctx_setup names a mempool after the device. With a device name of more than 22 characters that name is too long, so the port cannot start.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1474
- suite: device_arguments
  case: tap_most_queues
  fixed_in: ["24.11"]
  crash: true
  message: "SIGABRT"
  reason: At its start, a port puts a descriptor for each queue into a message that holds 8. The driver advertises 16 queues, and overruns the stack.
  link: https://github.com/DPDK/dpdk/commit/288649a11a
- suite: device_arguments
  case: af_packet_rings
  fixed_in: ["26.03"]
  rows: ["limits: *"]
  message: "the longest frame that the port reports"
  reason: The driver reports a standard frame as its longest, whatever the size of a slot.
  link: https://github.com/DPDK/dpdk/commit/220a5c7b75
- suite: device_arguments
  case: af_packet_fanout
  rows: ["rollover"]
  since: "25.03"
  message: "could not set PACKET_FANOUT"
  reason: get_fanout_mode always adds PACKET_FANOUT_FLAG_ROLLOVER, which Linux refuses together with the mode PACKET_FANOUT_ROLLOVER.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/af_packet/rte_eth_af_packet.c#L822
- suite: reconfigure
  case: queue_counts
  driver: net_tap
  since: ["24.07"]
  crash: true
  rows: ["more Tx than Rx queues"]
  message: "SIGSEGV"
  reason: The driver refuses the counts, so ethdev frees the array of Rx queues and then releases each Tx queue. tap_tx_queue_release reads that array.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1181
- suite: reconfigure
  case: mtu_across_mbuf_size
  driver: net_tap
  since: ["26.03"]
  rows: ["MTU 3000"]
  message: "2 of 3 packets were not forwarded"
  reason: tap_rx_queue_setup chooses the number of mbufs for a frame by the MTU of that moment. tap_mtu_set accepts a larger MTU and adds none.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1561
- suite: queue_state
  case: deferred_across_restart
  driver: net_tap
  message: "the rx queues that are started, after the first start"
  reason: The driver accepts rx_deferred_start and never reads it. tap_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L864
- suite: queue_state
  case: deferred_across_restart
  driver: net_pcap
  message: "the rx queues that are started, after the first start"
  reason: The driver accepts the deferred start flag and never reads it. eth_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/pcap/pcap_ethdev.c#L930
#

# Packet types and checksums
#
- suite: software_packet_types
  case: outer_l2_types
  rows: ["ether vlan *"]
  since: ["26.03"]
  message: "[L2_ETHER_QINQ should be L2_ETHER_VLAN]"
  reason: rte_net_get_ptype ORs the tag's type into L2_ETHER, and L2_ETHER | L2_ETHER_VLAN is the value of L2_ETHER_QINQ.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L368
- suite: software_packet_types
  case: outer_l2_types
  rows: ["ether mpls *"]
  message: "[L2_ETHER should be L2_ETHER_MPLS]"
  reason: The loop over MPLS labels never tests the bottom-of-stack bit, so it always reaches its limit and gives up.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L387
- suite: software_packet_types
  case: plain_packets
  rows: ["ether ipv6 ah udp"]
  message: "[l3Length 40 should be 64; L4_UDP is missing]"
  reason: rte_net_skip_ip6_ext does not skip an authentication header, although ptype_l3_ip6 counts it as an extension.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L301
- suite: software_packet_types
  case: unknown_protocols
  rows: ["ipv6 protocol 135"]
  message: "[L3_IPV6 should be L3_IPV6_EXT]"
  reason: rte_mbuf_ptype.h lists the mobility header as an IPv6 extension, and the table of ptype_l3_ip6 lacks it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L28
- &mixed_numberings
  suite: software_packet_types
  case: unknown_protocols
  rows: ["ipv* protocol 8", "ipv* protocol 1", "EtherType 0x100"]
  message: "[INNER_L3_IPV4 is extra; INNER_L4_UDP is extra]"
  reason: rte_net_get_ptype keeps IP protocols, EtherTypes and VXLAN-GPE's protocols in one variable, and looks for inner headers even if it found no tunnel. So ICMP is taken for VXLAN-GPE's IPv4, and protocol 8 for EtherType 0x0800.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L492
- <<: *mixed_numberings
  rows: ["ipv* protocol 129"]
  message: "[INNER_L2_ETHER_VLAN is extra]"
- <<: *mixed_numberings
  rows: ["ipv* protocol 2", "EtherType 0x200"]
  since: ["25.03"]
  message: "[INNER_L3_IPV6_EXT is extra]"
- <<: *mixed_numberings
  rows: ["ipv* protocol 3", "EtherType 0x300"]
  since: ["25.03"]
  message: "[INNER_L2_ETHER is extra]"
- <<: *mixed_numberings
  rows: ["ping"]
  since: ["25.03"]
  message: "[INNER_L4_FRAG is extra]"
- <<: *mixed_numberings
  rows: ["EtherType 0x400"]
  message: "[TUNNEL_IP is extra; INNER_L3_IPV4 is extra; INNER_L4_UDP is extra]"
- <<: *mixed_numberings
  case: plain_packets
  rows: ["ether ipv4 igmp"]
  since: ["25.03"]
  message: "[INNER_L3_IPV6_EXT is extra]"
- suite: software_packet_types
  case: tunnels
  rows: ["ether ipv4 gre ether serviceVlan ipv4 udp", "ether ipv4 gre ether vlan vlan ipv4 udp"]
  message: "; INNER_L3_IPV4 is missing; INNER_L4_UDP is missing]. It has L2_ETHER L3_IPV4 TUNNEL_NVGRE INNER_L2_ETHER_"
  reason: Inside a tunnel, rte_net_get_ptype takes 0x8100 for exactly one tag and 0x88a8 for exactly two.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L514
- suite: software_packet_types
  case: tunnels
  rows: ["ether ipv4 udp gtpu+extension ipv4 udp"]
  since: ["25.03"]
  message: "[tunnelLength 12 should be 16; INNER_L3_IPV4 is missing; INNER_L4_UDP is missing]"
  reason: ptype_tunnel_with_udp does not skip GTP's extension headers, so it finds no inner packet.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L227
- suite: software_packet_types
  case: tunnels
  rows: ["ether ipv4 udp geneve+longest ether ipv4 udp"]
  since: ["25.03"]
  message: "[innerL2Length 26 should be 282]"
  reason: inner_l2_len has 8 bits, and GENEVE's options can make it 282.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.h#L23
- suite: software_packet_types
  case: cut_frames
  rows: ["ether ipv4 gre ipv4 tcp+options[*"]
  message: "[L2_ETHER is missing; L3_IPV4 is missing; TUNNEL_GRE is missing]"
  reason: If an inner TCP header is cut, rte_net_get_ptype keeps only the inner L2 and L3 types, and drops the outer ones too.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L612
- suite: software_packet_types
  case: cut_frames
  rows: ["ether ipv6 udp gtpc[8 bytes] *", "ether ipv6 udp gtpc[10 bytes] *", "ether ipv6 udp gtpc[11 bytes] *"]
  since: ["25.03"]
  message: "[TUNNEL_GTPC is extra]"
  reason: ptype_tunnel_with_udp checks that GTP's optional fields are in the packet only for user data.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L234
- suite: csum_engine
  case: sctp
  message: "[sctp.checksum]: it has 0x00000000,"
  reason: process_inner_cksums has no CRC32c, and overwrites the checksum with 0.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L232
- &csum_extensions
  suite: csum_engine
  case: plain_packets
  rows: ["*: ether ipv6 hop udp, good", "*: ether ipv6 routing destination udp, good"]
  since: ["25.03"]
  message: "[udp.checksum]: it has 0xffff,"
  reason: The mode passes packets with IPv6 extension headers to rte_ipv6_udptcp_cksum_mbuf, which does not support them. It replaces a valid checksum with 0xffff.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L107
- <<: *csum_extensions
  rows: ["*: ether ipv6 hop tcp, good", "*: ether ipv6 routing destination tcp, good"]
  message: "[tcp.checksum]: it has 0xffff,"
- &csum_fragments
  suite: csum_engine
  case: plain_packets
  rows:
    [
      "*: ether ipv4+last udp, bad",
      "*: ether ipv4+last tcp, bad",
      "*: ether ipv6 fragment+last udp, bad",
      "*: ether ipv6 fragment+last tcp, bad",
    ]
  message: "differs in [raw.bytes]"
  reason: The mode takes the L4 protocol from the IP header of a fragment too. It writes a checksum of that fragment alone, in a later fragment into the payload.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L555
- <<: *csum_fragments
  rows: ["*: ether ipv4+first udp, bad"]
  message: "differs in [udp.checksum]"
- <<: *csum_fragments
  rows: ["*: ether ipv4+first tcp, bad"]
  message: "differs in [tcp.checksum]"
- &csum_tagged_type
  suite: csum_engine
  case: plain_packets
  rows: ["*: ARP in VLAN 2048"]
  since: ["25.03"]
  message: "[arp.senderMac]: it has 02:00:ff:ff:00:01,"
  reason: get_ethertype_by_ptype reads the type behind a tag two bytes too late. It takes a second tag's id, or the payload, for the EtherType.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L491
- <<: *csum_tagged_type
  case: verbose_output
  rows: ["ether vlan arp"]
  message: "[ethertype 1 should be 806]"
- suite: csum_engine
  case: plain_packets
  rows: ["*parse-tunnel on: GTP-C with 0x0800 in its payload"]
  since: ["25.03"]
  message: "differs in [raw.bytes]"
  reason: In a tunnel with no inner IP header, the mode reads an EtherType even if the tunnel carries no Ethernet frame.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L723
- suite: csum_engine
  case: tunnels
  rows: ["*: ether ipv4 udp gtpu+extension ipv4 udp, *"]
  since: ["25.03"]
  message: "[ipv4[1].checksum, udp[1].checksum]: it has 0xbad1, 0xbad1,"
  reason: The mode does not skip GTP's extension headers, so it leaves the inner checksums as they are.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L227
- suite: csum_engine
  case: tunnels
  rows: ["*: ether ipv4 udp geneve+longest ether ipv4 udp, *"]
  since: ["25.03"]
  message: "[geneve.options, ipv4[1].checksum, udp[1].checksum]"
  reason: rte_net_get_ptype's inner_l2_len has 8 bits and overflows, so the mode writes the inner IP checksum into GENEVE's options.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.h#L23
- &csum_long_l2
  suite: csum_engine
  case: verbose_output
  rows: ["ether ipv4+options udp geneve+long *"]
  message: "[tx_l2_len 72 should be 200]"
  reason: Without an outer offload, the mode puts all before the inner IP header into the mbuf's l2_len, which has 7 bits.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L777
- <<: *csum_long_l2
  rows: ["ether vlan ipv6 udp geneve+long *"]
  message: "[tx_l2_len 88 should be 216]"
- suite: csum_engine
  case: unused_segmentation
  rows:
    [
      "GSO, parse-tunnel on: ether ipv* udp vxlan*, bad",
      "GSO, parse-tunnel on: ether ipv4 udp geneve*, bad",
      "GSO, parse-tunnel on: ether ipv4 udp gtpu*, bad",
    ]
  since: ["24.07"]
  message: "[udp.checksum]: it has 0xbad1,"
  reason: With GSO on, the mode asks for segmentation of every TCP and UDP packet, and so skips the outer UDP checksum even of one that is not split.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L287
- suite: csum_engine
  case: unused_segmentation
  rows: ["TSO size only, *: ether ipv4 tcp, 1200 bytes, bad"]
  since: ["23.11"]
  message: "[ipv4.checksum]: it has 0xbad1,"
  reason: The mode leaves the IPv4 checksum of a long TCP packet to the port whenever a segment size is set, even if TSO is off.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L160
- &odd_segments
  suite: csum_engine
  case: chained_packets
  rows: ["first segment 161*udp, 1300 bytes of 0xff, bad"]
  message: "differs in [udp.checksum]"
  reason: After a segment of odd length, rte_raw_cksum_mbuf cuts the next segment's 32-bit sum to 16 bits without adding the carries.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_cksum.h#L160
- <<: *odd_segments
  rows: ["first segment 161*tcp, 1300 bytes of 0xff, bad"]
  message: "differs in [tcp.checksum]"
- suite: forwarding_edges
  case: five_tuple_swap
  rows: ["ether ipv4+last udp"]
  message: "differs in [raw.bytes]"
  reason: do_5tswap does not look at the fragment offset, so it swaps four bytes of a later fragment's payload.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/5tswap.h#L119
- suite: forwarding_edges
  case: icmpecho
  rows: ["ether ipv4+options icmp"]
  message: "came back 0 times"
  reason: The mode looks for the ICMP header 20 bytes behind the start of the IP header, whatever its length.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/icmpecho.c#L395
- suite: software_packet_types
  case: plain_packets
  rows: ["ether vlan vlan *", "ether vlan serviceVlan *", "ether serviceVlan ipv*", "ether serviceVlan vlan vlan*"]
  fixed_in: ["26.03"]
  message: "[l2Length "
  reason: rte_net_get_ptype took 0x8100 for exactly one tag and 0x88a8 for exactly two.
  link: https://github.com/DPDK/dpdk/commit/1f250674085aeb4ffd15ac2519a68efc04faf7ac
- suite: csum_engine
  case: [tunnels, offloaded, unused_segmentation]
  rows:
    [
      "*parse-tunnel on: ether ipv4 ipv6 *",
      "*parse-tunnel on: ether ipv6 ipv6 *",
      "*parse-tunnel on: ether vlan ipv4+options ipv6 *",
    ]
  fixed_in: ["25.03"]
  message: "p.checksum]: it has"
  reason: The mode's own parser knew IP in IP only as protocol 4, so it left an inner IPv6 packet as it was.
  link: https://github.com/DPDK/dpdk/commit/76730c7b9b5a35d1a74d45a08153a03bdb1b26f8
- suite: csum_engine
  case: verbose_output
  rows: ["ether ipv4+options ipv6 *", "ether vlan ipv6 ipv6 *"]
  fixed_in: ["25.03"]
  message: "l4_proto 41 should be"
  reason: The mode's own parser knew IP in IP only as protocol 4.
  link: https://github.com/DPDK/dpdk/commit/76730c7b9b5a35d1a74d45a08153a03bdb1b26f8
- suite: csum_engine
  case: tunnels
  rows: ["*parse-tunnel on: ether ipv6 hop *, zero around bad"]
  fixed_in: ["25.03"]
  message: "it has 0xbad1"
  reason: The mode's own parser did not skip IPv6 extension headers, so it found no tunnel behind them.
  link: https://github.com/DPDK/dpdk/commit/76730c7b9b5a35d1a74d45a08153a03bdb1b26f8
- suite: csum_engine
  case: verbose_output
  rows: ["*ipv6 hop *", "*ipv6 routing destination *"]
  fixed_in: ["25.03"]
  message: "l3_len "
  reason: The mode's own parser did not skip IPv6 extension headers.
  link: https://github.com/DPDK/dpdk/commit/76730c7b9b5a35d1a74d45a08153a03bdb1b26f8
- suite: csum_engine
  case: tunnels
  rows: ["*: ether ipv4 udp gtpu+extension ipv4 udp, *"]
  fixed_in: ["25.03"]
  message: "differs in [ipv4[1].reserved"
  reason: If GTP's payload did not start with an IP version, the mode's own parser kept the outer header's type and lengths. It then wrote checksums into the inner header.
  link: https://github.com/DPDK/dpdk/commit/76730c7b9b5a35d1a74d45a08153a03bdb1b26f8
- suite: csum_engine
  case: offloaded
  rows: ["ip udp tcp offloaded, * more, bad", "ip udp tcp offloaded, *sum 0, bad"]
  fixed_in: ["23.11"]
  message: ".checksum]: it has"
  reason: The tap driver's own checksum code summed up to the end of the frame, and sent every sum of 0 as 0xffff.
  link: https://github.com/DPDK/dpdk/commit/81890dbb91d1a0cdeef097ab653fa00de5f230b7
- suite: csum_engine
  case: chained_packets
  rows: ["first segment 161, offloaded, *"]
  fixed_in: ["23.11"]
  message: "p.checksum]: it has"
  reason: The tap driver's own checksum code added up the segments as if each had an even length.
  link: https://github.com/DPDK/dpdk/commit/81890dbb91d1a0cdeef097ab653fa00de5f230b7
- suite: csum_engine
  case: unused_segmentation
  rows:
    [
      "TSO size only, *: ether ipv4 tcp, 1200 bytes, *",
      "TSO size only, *: ether ipv6 tcp, 1200 bytes, bad",
      "tunnel TSO size only, parse-tunnel on: *ipv6 tcp, 1200 bytes, *",
    ]
  fixed_in: ["23.11"]
  message: "The frame "
  reason: The mode asked for TSO whenever a segment size was set, even if the offload was off.
  link: https://github.com/DPDK/dpdk/commit/90052c6536a5bcdca120315dbe30fee9832496f2
- suite: csum_engine
  case: unused_segmentation
  rows: ["GSO, parse-tunnel on: * udp * tcp, *bad"]
  fixed_in: ["24.07"]
  message: "[udp.checksum]: it has 0x0000,"
  reason: With GSO on, the mode cleared the outer UDP checksum of every tunnelled TCP packet.
  link: https://github.com/DPDK/dpdk/commit/ee86d6e93773ff3a20c941bb40cbee70da838237
- &csum_stacked_tags
  suite: csum_engine
  case: [plain_packets, tunnels]
  rows: ["*: ether serviceVlan vlan vlan *", "*: ARP in VLAN 2048"]
  since: ["25.03"]
  fixed_in: ["26.03"]
  message: "The frame differs in"
  reason: rte_net_get_ptype took 0x8100 for exactly one tag and 0x88a8 for exactly two, so the mode looked for the IP header in the wrong place.
  link: https://github.com/DPDK/dpdk/commit/1f250674085aeb4ffd15ac2519a68efc04faf7ac
- {
    <<: *csum_stacked_tags,
    case: verbose_output,
    message: "[l2_len 4 should be 46",
    rows: ["ether serviceVlan vlan vlan *"],
  }
#

# Segmentation, the data path and counters
#
- suite: gro
  case: sequences
  rows: ["order behind held segments: *"]
  message: the order in which a flow's segments left
  reason: gro_tcp4_reassemble returns a segment that it cannot merge at once, and does not flush its flow first. So a RST or an empty segment overtakes the data before it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/gro/gro_tcp4.c#L144
- suite: gro
  case: sequences
  rows: ["merging: four reversed, without DF*", "merging: a late first segment, without DF*"]
  message: the frames that left
  reason: When it prepends, merge_two_tcp_packets stores the first segment's IPv4 id, but check_seq_option takes it for the last one's.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/gro/gro_tcp.h#L128
- suite: gro
  case: sequences
  rows: ["merging: ids that wrap*"]
  message: the frames that left
  reason: check_seq_option adds 1 to the IPv4 id as an int, so 0 does not follow 65535.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/gro/gro_tcp.h#L182
- suite: gro
  case: sequences
  rows: ["content: a late first segment before FIN*"]
  since: "24.03"
  message: (it differs in tcp.flags
  reason: When it prepends, merge_two_tcp_packets drops the held segment's header, and its FIN or PSH with it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/gro/gro_tcp.h#L135
- suite: gro
  case: sequences
  rows: ["content: odd lengths*"]
  message: (it differs in tcp.checksum)
  reason: For an mbuf at an odd offset, rte_raw_cksum_mbuf cuts the partial sum to 16 bits before it swaps the bytes. The carries are lost.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_cksum.h#L160
- suite: gro
  case: sequences
  rows: ["order: *PSH*", "order: FIN on the middle*", "order: FIN on the last*"]
  fixed_in: "24.03"
  message: the order in which a flow's segments left
  reason: A segment with PSH or FIN passes GRO while the segments before it are held.
  link: https://github.com/DPDK/dpdk/commit/547f294357690ab8501f120457a82919b1217517
- suite: gro
  case: sequences
  rows:
    [
      "order: * on the first segment (flush 1, *",
      "order: an empty first segment (flush 1, *",
      "order: empty segments * (flush 1, *",
    ]
  fixed_in: "23.07"
  message: the order in which a flow's segments left
  reason: rte_gro_reassemble_burst puts the packets that it cannot merge behind the merged ones, even if they came first.
  link: https://github.com/DPDK/dpdk/commit/74080d7dcf31f02113df7ac1a38c2ee26a6d72b1
- suite: gro
  case: settings
  rows: [turned on before the flush cycles are set back to 1]
  message: the segments in each frame
  reason: setup_gro fills in the parameters for one flush cycle only if that is the setting when GRO is turned on.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L6398
- suite: tso
  case: splits_segments
  driver: net_tap
  rows: [IPv6]
  message: tcp(2002 > 1025) / raw(401 bytes) came back in
  reason: The driver advertises TCP_TSO, and leaves it to rte_gso_segment, which has no IPv6. The packet is dropped, or sent whole before DPDK 24.03.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L753
- suite: tso
  case: splits_segments
  driver: net_tap
  rows: [a new MSS]
  since: "26.03"
  message: came back in 0 frames
  reason: tap_setup_queue sets up no GSO context if the queue's descriptor is already open. So TSO drops its packets once the port has been configured a second time.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1521
- suite: starvation
  case: empty_pool
  driver: [net_af_packet, net_bonding, net_failsafe]
  fixed_in: "25.03"
  message: "RX-nombuf: expected 0 to be greater than 0"
  reason: The driver does not count its failures to get an mbuf.
  link: https://github.com/DPDK/dpdk/commit/6b3246245507e5257a17c1684daed27d8a82fc7a
- suite: counters
  case: clearing_and_display
  rows: ["missed frames stay counted*", missed frames are cleared]
  fixed_in: "25.03"
  message: the counters of port 2
  reason: The af_packet driver does not count the frames that the kernel drops when its ring is full.
  link: https://github.com/DPDK/dpdk/commit/6b3246245507e5257a17c1684daed27d8a82fc7a
- suite: counters
  case: engines
  rows: [a chosen xstat that the port lacks]
  message: "the xstats shown: expected [ [ 'no_such_xstat'"
  reason: nic_xstats_display_periodic takes the values from the supported xstats, but the names from the whole list of --display-xstats. So a value gets another's name.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L277
- suite: counters
  case: engines
  rows: ["tap, over the MTU: noisy*"]
  fixed_in: "23.03"
  message: "the frames that the streams sent or dropped: expected +0"
  reason: The noisy engine's drop_pkts advances nb_tx while it frees, and so always returns 0.
  link: https://github.com/DPDK/dpdk/commit/655131ccf727d536b1b3f6abbdb054297f0ef869
- suite: counters
  case: engines
  rows: ["tap, over the MTU: each frame counts once"]
  message: "expected { errors: 5, dropped: 10 }"
  reason: pmd_tx_burst counts an error for each frame that it does not take. testpmd counts those frames as dropped too, and adds both numbers.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L805
#

# Lifecycle, leaks and link events
#
- suite: link_events
  case: events
  driver: net_tap
  message: whether an event reported the loss of the link
  reason: tap advertises the link interrupt, and tap_nl_msg_handler updates the link's status. But it never calls the application's callbacks.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1892
- suite: hotplug
  case: id_reused_by_another_driver
  rows: ["tap, then af_packet"]
  message: does not support lsc
  reason: testpmd's init_port_config turns the link interrupt on for a port that has one. Nothing turns it off for the next port with that id.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/testpmd.c#L4284
- suite: hotplug
  case: interface_lost
  rows: ["tap, moved to another namespace while started", "tap, moved to another namespace while forwarding"]
  since: "25.11"
  message: open descriptors after the removal
  reason: tap_netns_change opens a new socket for link events, and does not close the old one.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1824
- suite: hotplug
  case: interface_lost
  rows: ["af_packet, set down while forwarding"]
  fixed_in: "24.11"
  message: the link goes down
  reason: af_packet reports the link of every started port as up.
  link: https://github.com/DPDK/dpdk/commit/dcb035b0ed26c9b38d569f16310dd9326680926c
- suite: resource_leaks
  case: failed_attach
  rows: ["net_tap1,iface=lo", "net_tap1,iface=NEW,mac=01:*", "net_tap1,iface=NEW,remote=nosuch", "net_tun1,iface=TAP"]
  fixed_in: ["26.03", "25.11.4", "24.11.8"]
  message: leaks in each round
  reason: When eth_dev_tap_create fails, it does not free the port's process-private data.
  link: https://github.com/DPDK/dpdk/commit/8c7751daa8a879f46b67969e1b995a99ed010869
- suite: resource_leaks
  case: unsupported_flow_rule
  message: "in each round: bytes of DPDK's heap"
  reason: When priv_flow_process refuses an item or an action, it does not free the netlink attribute that it has opened.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/tap_flow.c#L1137
- suite: resource_leaks
  case: state_of_removed_port
  rows: ["flow templates, *"]
  fixed_in: "24.03"
  crash: true
  message: SIGSEGV
  reason: rte_flow_async_action_handle_create calls the driver's operation although the driver has none.
  link: https://github.com/DPDK/dpdk/commit/537bfdda8cc52dfec8f783675b34702bb1725cbb
- suite: resource_leaks
  case: repeated_changes
  rows: ["the most queues"]
  fixed_in: "24.11"
  crash: true
  message: SIGABRT
  reason: At port start, tap puts the descriptors of all queues into a message on the stack that holds 8.
  link: https://github.com/DPDK/dpdk/commit/5ff00bbc04d8338108241b083b7a6238208cfbc6
- suite: resource_leaks
  case: repeated_changes
  rows: ["a start that fails in the configuration"]
  since: "24.07"
  crash: true
  message: SIGSEGV
  reason: After a failed configuration, ethdev frees the array of Rx queues and then releases the Tx queues. tap_tx_queue_release reads that array.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L1190
- suite: resource_leaks
  case: repeated_changes
  rows: ["unknown device class=eth,*"]
  crash: true
  message: SIGSEGV
  reason: testpmd's detach_devargs asks for the name of the device's bus, and an identifier with only a class has no bus.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/testpmd.c#L3717
- suite: resource_leaks
  case: repeated_changes
  rows: ["unknown device bus=vdev,*"]
  crash: true
  message: SIGSEGV
  reason: rte_eth_iterator_init takes the length of the driver's arguments, which are NULL if the identifier has no driver layer.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/ethdev/rte_ethdev.c#L234
- suite: resource_leaks
  case: repeated_changes
  rows: ["packet dumps on and off"]
  message: "in each round: bytes of DPDK's heap"
  reason: ethdev leaves it to the application to free a callback that it has removed. remove_rx_dump_callbacks and remove_tx_dump_callbacks do not.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/config.c#L6612
- suite: resource_leaks
  case: repeated_changes
  rows: ["Tx metadata on and off"]
  message: "in each round: bytes of DPDK's heap"
  reason: ethdev leaves it to the application to free a callback that it has removed. remove_tx_md_callback does not.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/util.c#L389
- suite: signals
  case: during_shutdown
  rows: ["quit, then *"]
  since: "23.03"
  crash: true
  message: SIGSEGV
  reason: prompt frees the command line when it ends, and keeps the pointer. The signal handler's prompt_exit then uses it.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline.c#L14591
#

# Secondary processes and telemetry
#
- &tap_rx_in_secondary
  suite: multi_process
  case: secondary_forwards
  driver: net_tap
  since: "26.03"
  crash: true
  message: SIGSEGV
  reason: tap_mac_filter_match reads pmd->dev, an address in the primary, for each frame that a secondary receives.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L440
- <<: *tap_rx_in_secondary
  suite: secondary_processes
  case: shared_queues
  rows: [receive]
- suite: multi_process
  case: secondary_forwards
  driver: net_af_packet
  crash: true
  message: SIGSEGV
  reason: In a secondary, rte_pmd_af_packet_probe announces the port with null Rx and Tx functions.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/af_packet/rte_eth_af_packet.c#L1316
- suite: secondary_processes
  case: shows_ports
  rows: [descriptor queries]
  since: "25.11"
  crash: true
  message: SIGSEGV
  reason: rte_eth_dev_attach_secondary sets no dummy fast-path functions, and rte_eth_rx_queue_count calls a null one.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/ethdev/ethdev_driver.c#L193
- suite: secondary_processes
  case: follows_the_ports
  rows: [descriptors after a restart]
  message: the secondary's file descriptors
  reason: At each port start, tap_mp_req_start_rxtx replaces the secondary's descriptors without closing the old ones.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/rte_eth_tap.c#L908
- suite: secondary_processes
  case: follows_the_ports
  rows: ["a later secondary, with 8 queues"]
  fixed_in: "24.07"
  crash: true
  message: SIGABRT
  reason: tap_mp_req_on_rxtx puts two descriptors for each queue in a message that holds 8, and overruns its stack.
  link: https://github.com/DPDK/dpdk/commit/72ab1dc1598e5d1df0e20ba2acc3e2ff08b181eb
- suite: secondary_processes
  case: hotplug
  rows: ["* from the primary"]
  fixed_in: "26.07"
  message: "blocks of libc's heap +2."
  reason: In a secondary, insert_vdev leaves a device's arguments out of EAL's list, so a detach does not free them.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/bus/vdev/vdev.c
- &telemetry_port_id
  suite: telemetry
  case: every_command
  rows: ["/ethdev/*"]
  fixed_in: "23.07"
  message: "the bad ports that got an answer: expected [ '65536', '4294967296' ]"
  reason: ethdev's telemetry checks only the low 16 bits of a port id.
  link: https://github.com/DPDK/dpdk/commit/6ca32611957dff5963a30a46fc1315cf283164bb
- <<: *telemetry_port_id
  rows: ["/ethdev/info, *", "/ethdev/dump_priv, *"]
  crash: true
  message: SIGSEGV
#

# memif, vhost, virtio-user, bonding and failsafe
#
- &memif_mtu
  suite: mtu
  case: [cli_mtu_forwarding_for_std_packets, cli_mtu_std_packets_for_jumbo_mtu]
  driver: net_memif
  message: should have been dropped
  reason: The driver accepts an MTU in the port's configuration and never reads it. eth_memif_rx receives a frame of any length.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/memif/rte_eth_memif.c#L296
- <<: *memif_mtu
  driver: net_vhost
  reason: The driver accepts an MTU in the port's configuration and never reads it. eth_vhost_rx receives a frame of any length.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/vhost/rte_eth_vhost.c#L403
- &virtio_user_filter
  suite: dynamic_config
  case: [disable_promisc, disable_promisc_broadcast]
  driver: net_virtio_user
  message: should have been dropped
  reason: A device without a control queue receives every frame, and takes no addresses. The driver still reports room for 64 addresses (virtio_dev_info_get), and the port shows as not promiscuous.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/virtio/virtio_ethdev.c#L2749
- { <<: *virtio_user_filter, suite: mac_filter, case: add_remove_mac_addresses, message: "before it is added: " }
- <<: *virtio_user_filter
  suite: mac_filter
  case: invalid_address
  message: "mac_addr_cmd error: (Operation not permitted)"
  reason: Without VIRTIO_NET_F_CTRL_MAC_ADDR, virtio_mac_table_set returns -1 and not -ENOTSUP. The driver still reports room for 64 addresses.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/virtio/virtio_ethdev.c#L896
- suite: port_restart_config_persistency
  case: port_configuration_persistence
  driver: net_bonding
  message: "after a start: expected"
  reason: bond_ethdev_mac_address_set does not mark the address as the user's, so bond_ethdev_start replaces it with the primary member's.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/bonding/rte_eth_bond_pmd.c#L3324
- suite: restart_retention
  case: added_addresses
  driver: net_virtio_user
  message: "mac_addr_cmd error: (Operation not permitted)"
  reason: Without VIRTIO_NET_F_CTRL_MAC_ADDR, virtio_mac_table_set returns -1 and not -ENOTSUP. The driver still reports room for 64 addresses.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/virtio/virtio_ethdev.c#L896
- &memif_no_mbuf
  suite: starvation
  case: empty_pool
  driver: net_memif
  message: "RX-nombuf: expected 0 to be greater than 0"
  reason: eth_memif_rx does not count its failures to get an mbuf.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/memif/rte_eth_memif.c#L354
- <<: *memif_no_mbuf
  driver: net_vhost
  reason: rte_vhost_dequeue_burst does not tell eth_vhost_rx that it got no mbuf, so the driver counts nothing.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/vhost/rte_eth_vhost.c#L423
- suite: statistics
  case: clearing_xstats
  driver: net_vhost
  message: the xstats after a clear
  reason: vhost_dev_xstats_reset clears only the vhost library's counters. The basic and per-queue xstats come from the driver's own.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/vhost/rte_eth_vhost.c#L131
- suite: port_lifecycle
  case: restarts_leak_nothing
  driver: net_memif
  message: "blocks of DPDK's heap +18."
  reason: memif_tx_queue_release does not free the queue's interrupt handle.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/memif/rte_eth_memif.c#L1565
- &memif_secondary_tx
  suite: multi_process
  case: secondary_forwards
  driver: net_memif
  message: not forwarded as expected
  reason: In a secondary, eth_memif_tx signals the peer on a descriptor number of the primary. A peer that does not poll never learns of the frames.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/memif/rte_eth_memif.c#L825
- <<: *memif_secondary_tx
  driver: net_virtio_user
  reason: In a secondary, virtio_user_notify_queue kicks the device on a descriptor number of the primary. A device that does not poll never learns of the frames.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/virtio/virtio_user_ethdev.c#L285
- suite: multi_process
  case: secondary_forwards
  driver: net_bonding
  message: Not all ports were started
  reason: A secondary testpmd refuses to start a bond's members, but does not mark them as members. So all_ports_started never lets it forward.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/testpmd.c#L2692
- suite: rx_offloads
  case: no_flag_without_offload
  driver: net_pcap
  fixed_in: "26.07"
  message: '+   "timestamp": '
  reason: The driver puts a timestamp on every frame, and has no offload that turns it on or off.
  link: https://github.com/DPDK/dpdk/commit/32fd14bf07f864045aa868d82fce18789466dbf9
- &failsafe_queue_release
  suite: reconfigure
  case: [queue_counts, ring_sizes, offloads]
  driver: net_failsafe
  crash: true
  message: SIGSEGV
  reason: When a queue is set up a second time, fs_tx_queue_release calls the sub-device's release operation. That operation is optional, and af_packet has none.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/failsafe/failsafe_ops.c#L581
- { <<: *failsafe_queue_release, suite: port_lifecycle, case: restarts_leak_nothing }
- { <<: *failsafe_queue_release, suite: queue_state, case: deferred_across_restart }
- suite: link_events
  case: events
  driver: net_failsafe
  message: whether an event reported the loss of the link
  reason: The driver advertises the link interrupt even if no sub-device has one. It only passes on its sub-devices' events.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/failsafe/failsafe.c#L271
- suite: packet_capture
  case: dumpcap_filter
  driver: net_failsafe
  message: the ports after dumpcap's exit
  reason: When a secondary exits, failsafe_eth_dev_close stops the port before it checks the process's type. So the primary's port stops.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/failsafe/failsafe_ops.c#L680
- suite: packet_capture
  case: dumpcap_filter
  driver: net_pcap
  message: the ports after dumpcap's exit
  reason: When a secondary exits, eth_dev_close calls eth_dev_stop before it checks the process's type. That marks the primary's link as down and its queues as stopped.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/pcap/pcap_ethdev.c#L1157
- suite: packet_capture
  case: dumpcap
  driver: net_failsafe
  crash: true
  message: dpdk-dumpcap was ended by SIGABRT
  reason: When a secondary exits, fs_rte_eth_free frees the primary's interrupt handle. The next secondary to exit frees it again.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/failsafe/failsafe.c#L317
#

# The VM lab's igb, and tap on a kernel with tc flower
#
- suite: checksum_edges
  case: tx_unusual_packets
  driver: net_e1000_igb
  rows: ["ether ipv4 udp, 9 bytes", "ether ipv4 udp, 10 bytes"]
  message: it differs in udp.checksum
  reason: QEMU's igb takes the length for the pseudo-header from the frame (net_tx_pkt_do_sw_csum), so it counts the padding of a short one.
  link: https://github.com/qemu/qemu/blob/00f76608a68dcd832c4a1b66694ef3e9cb52912f/hw/net/net_tx_pkt.c
- suite: link_events
  case: set_link_down
  driver: net_e1000_igb
  message: whether the link went down
  reason: The driver powers the PHY down. QEMU's igb stores that bit and keeps the link up (igb_set_phy_ctrl).
  link: https://github.com/qemu/qemu/blob/v10.0.0/hw/net/igb_core.c
- suite: reconfigure
  case: ring_sizes
  driver: net_e1000_igb
  rows: ["the smallest rings"]
  message: did not come back
  reason: The driver returns Rx descriptors to the NIC once it holds more than rx_free_thresh, which is 32 by default. eth_igb_rx_queue_setup accepts a ring of 32 with that threshold, and the port then receives 31 frames and no more.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/e1000/igb_rxtx.c#L1746
- suite: tso
  case: splits_segments
  driver: net_e1000_igb
  rows: ["IPv4 with PSH and FIN", "IPv6"]
  message: frame 2 of 2 (it differs in tcp.flags, tcp.checksum)
  reason: QEMU's igb clears FIN and PSH for the first segment (net_tx_pkt_tcp_fragment_init), and does not set them again for the last.
  link: https://github.com/qemu/qemu/blob/00f76608a68dcd832c4a1b66694ef3e9cb52912f/hw/net/net_tx_pkt.c
- &isolation_leak
  suite: resource_leaks
  case: repeated_changes
  rows: ["flow isolation on and off"]
  conditional: true
  message: "in each round: bytes of DPDK's heap"
  reason: Each change of tap's isolation replaces one tc rule, but tap_flow_implicit_create adds a new record of it and keeps the old one. It gets that far only if the kernel has tc flower.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/tap/tap_flow.c#L1589
- { <<: *isolation_leak, suite: commands, case: no_leaks, rows: ["flow isolate <port> 0|1"] }
#

# Flow rules, descriptors and device information
#
- suite: rx_offloads
  case: keep_crc_across_mbufs
  driver: net_e1000_igb
  rows: ["1021 bytes", "1022 bytes", "1023 bytes", "1024 bytes", "2045 bytes", "2046 bytes", "2047 bytes", "2048 bytes"]
  message: "(end)  <-- differs"
  reason: QEMU's igb writes the FCS only together with payload, in the last descriptor (igb_write_payload_to_rx_buffers). If the FCS alone needs that descriptor, none is written, and the driver then removes four bytes of data.
  link: https://github.com/qemu/qemu/blob/v10.0.0/hw/net/igb_core.c
- suite: restart_retention
  case: [rss_key, rss_table]
  driver: net_e1000_igb
  message: after the restart
  reason: Every port start runs igb_rss_configure, which fills the table in turn and sets the key that the port was configured with. ethdev says that RSS settings are retained.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/e1000/igb_rxtx.c#L2077
#

# Random sequences. A row is a sequence's steps, and the search avoids those that match. So each entry is conditional.
#
- &sequence_deferred_start
  suite: sequences
  case: operations
  driver: net_tap
  conditional: true
  rows: ["*defer *"]
  message: '"started", and should show "stopped"'
  reason: The driver accepts the deferred start flag and never reads it. tap_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/tap/rte_eth_tap.c
- <<: *sequence_deferred_start
  driver: net_pcap
  reason: The driver accepts the deferred start flag and never reads it. eth_dev_start marks every queue as started.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/pcap/pcap_ethdev.c#L930
- <<: *sequence_deferred_start
  driver: net_ice
  reason: ice_dev_start starts every queue, and never reads the deferred start flag.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/ice/ice_ethdev.c#L4457
- <<: *sequence_deferred_start
  driver: net_i40e
  reason: i40e_dev_start starts every queue. For a deferred one it only logs a warning.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/intel/i40e/i40e_ethdev.c#L2425
- <<: *sequence_deferred_start
  driver: mlx5_pci
  reason: The driver never reads the deferred start flag, and starts every queue with its port.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/mlx5/mlx5_trigger.c
- &sequence
  suite: sequences
  case: operations
  driver: net_bonding
  conditional: true
  rows: ["*own address 02:*"]
  message: own address
  reason: bond_ethdev_mac_address_set does not mark the address as the user's, so bond_ethdev_start replaces it with the primary member's.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/bonding/rte_eth_bond_pmd.c#L3324
- <<: *sequence
  driver: net_failsafe
  rows: ["*queue count*", "*x ring *", "*x offload *", "*vlan insert *", "*vlan strip *", "*defer *", "*set up *"]
  crash: true
  message: SIGSEGV
  reason: When a queue is set up a second time, fs_tx_queue_release calls the sub-device's release operation. That operation is optional, and af_packet has none.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/failsafe/failsafe_ops.c#L581
- <<: *sequence
  driver: [net_virtio, net_virtio_user]
  rows: ["*vlan insert 3*"]
  message: came back changed (it differs in vlan
  reason: The driver inserts the tag only in rte_eth_tx_prepare, which testpmd calls only in csum mode.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/virtio/virtio_rxtx.c#L1728
- <<: *sequence
  driver: net_memif
  rows: ["*stop port*clear stats*"]
  message: is above the number of frames
  reason: memif_stats_reset clears only the rings that are connected. A stopped port has none, so it reports success and keeps its counts.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/memif/rte_eth_memif.c#L1650
- <<: *sequence
  driver: net_virtio_user
  rows: ["*add address*"]
  message: mac_addr_cmd error
  reason: Without VIRTIO_NET_F_CTRL_MAC_ADDR, virtio_mac_table_set returns -1 and not -ENOTSUP. The driver still reports room for 64 addresses.
  link: https://github.com/DPDK/dpdk/blob/v26.07/drivers/net/virtio/virtio_ethdev.c#L896
- suite: sequences
  case: operations
  conditional: true
  rows:
    [
      "*queue count*multi_segs on*queue count*multi_segs off*queue count*",
      "*queue count*scatter on*queue count*scatter off*queue count*",
      "*queue count*tcp_tso on*queue count*tcp_tso off*queue count*",
      "*queue count*ipv4_cksum on*queue count*ipv4_cksum off*queue count*",
      "*queue count*udp_cksum on*queue count*udp_cksum off*queue count*",
      "*queue count*tcp_cksum on*queue count*tcp_cksum off*queue count*",
    ]
  message: must be within per-queue offload capabilities
  reason: testpmd turns a port's offload off only in the queues that the port has at that moment. A queue that returns later still asks for it, and ethdev refuses to set it up.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/cmdline.c#L12699
- <<: *sequence
  driver: net_virtio
  rows: ["*promiscuous off*"]
  message: ether / vlan(id
  reason: The driver does not tell the device that the VLAN filter is off. Outside promiscuous mode, the device drops unlisted tags.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/virtio/virtio_ethdev.c#L2592
- &frame
  suite: sequences
  case: frames
  conditional: true
  rows: ["*engine csum*ipv6 hop*", "*engine csum*ipv6 routing*"]
  message: The frame differs in
  reason: The csum mode mishandles IPv6 extension headers. From DPDK 25.03 it passes them to rte_ipv6_udptcp_cksum_mbuf, which does not support them. Before, its own parser did not skip them.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L107
- <<: *frame
  rows: ["*engine csum*+first*", "*engine csum*+last*"]
  reason: The csum mode takes the L4 protocol from the IP header of a fragment too. It writes a checksum of that fragment alone, in a later fragment into the payload.
  link: https://github.com/DPDK/dpdk/blob/v26.07/app/test-pmd/csumonly.c#L555
- <<: *frame
  fixed_in: ["25.03"]
  rows:
    [
      "*with tunnels*ipv4 ipv6*",
      "*with tunnels*ipv6 ipv6*",
      "*with tunnels*+options ipv6*",
      "*with tunnels*+longest ipv6*",
      "*with tunnels*+df ipv6*",
    ]
  reason: The csum mode's own parser knew IP in IP only as protocol 4, so it left an inner IPv6 packet as it was.
  link: https://github.com/DPDK/dpdk/blob/v24.11/app/test-pmd/csumonly.c
- <<: *frame
  rows: ["*engine rxonly*tcp (first *", "*engine rxonly*tcp+options (first *", "*engine rxonly*tcp+longest (first *"]
  message: The packet types are wrong
  reason: If an inner TCP header is cut, rte_net_get_ptype keeps only the inner L2 and L3 types, and drops the outer ones too.
  link: https://github.com/DPDK/dpdk/blob/v26.07/lib/net/rte_net.c#L612
- <<: *frame
  driver: [net_af_packet, net_bonding, net_failsafe]
  rows: ["*frame ether serviceVlan*"]
  message: The frame
  reason: The kernel strips the outer tag. The driver reinserts it with rte_vlan_insert, which always writes 0x8100. The driver never reads tp_vlan_tpid.
  link: https://github.com/DPDK/dpdk/blob/v24.11/drivers/net/af_packet/rte_eth_af_packet.c#L157
- <<: *frame
  driver: [net_af_packet, net_bonding, net_failsafe]
  fixed_in: ["25.03"]
  rows: ["*ipv4+first*", "*ipv4+last*"]
  message: The frame came back 0 times
  reason: The driver joins a fanout group with PACKET_FANOUT_FLAG_DEFRAG, so the kernel holds an IPv4 fragment for reassembly and the port never receives it.
  link: https://github.com/DPDK/dpdk/blob/v22.11.11/drivers/net/af_packet/rte_eth_af_packet.c#L774
