# yaml-language-server: $schema=../../schemas/test_runs.schema.json
#
# One test run for each driver. `npm run start:all -- --project memif` runs one of them.
- name: tap
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.tap0 <-> tg.port0, sut.tap1 <-> tg.port1]

- name: af_packet
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.af_packet0 <-> tg.port0, sut.af_packet1 <-> tg.port1]

- name: pcap
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.pcap0 <-> tg.port0, sut.pcap1 <-> tg.port1]

- name: memif
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.memif0 <-> tg.port0, sut.memif1 <-> tg.port1]

- name: vhost
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.vhost0 <-> tg.port0, sut.vhost1 <-> tg.port1]

- name: virtio_user
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.virtio_user0 <-> tg.port0, sut.virtio_user1 <-> tg.port1]

- name: bonding
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.bonding0 <-> tg.port0, sut.bonding1 <-> tg.port1]

- name: failsafe
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology: [sut.failsafe0 <-> tg.port0, sut.failsafe1 <-> tg.port1]
