# yaml-language-server: $schema=schemas/nodes.schema.json
#
# The machines that test runs can use. docs/reference/configuration.md has every key; `npx dts check` validates this file.
#
# These two nodes are a namespace lab. The run creates them on this machine, without root, and removes them afterwards.
# A machine of your own has a hostname in place of `lab`:
#
# - name: birch
#   hostname: birch.example.com
#   user: tester
#   os: linux
#   hugepages_2mb: { number_of: 1024, force_first_numa: false }
#   ports:
#     - { name: p0, pci: "0000:3b:00.0", os_driver: ice, os_driver_for_dpdk: vfio-pci }

# The system under test (SUT), which runs DPDK. Each test run picks two of its ports.
- name: sut
  lab: namespace
  ports:
    - name: tap0
      os_driver_for_dpdk: net_tap
    - name: tap1
      os_driver_for_dpdk: net_tap
    - name: af_packet0
      os_driver_for_dpdk: net_af_packet
    - name: af_packet1
      os_driver_for_dpdk: net_af_packet
    # A port can also be net_pcap, net_memif, net_vhost, net_virtio_user, net_bonding or net_failsafe.

# The traffic generator (TG), which sends packets to the SUT and captures what comes back.
- name: tg
  lab: namespace
  ports:
    - name: port0
    - name: port1
