# yaml-language-server: $schema=../../schemas/nodes.schema.json
#
# A namespace lab with two ports of each driver that needs no root. `npm run start:all` uses it.
- name: sut
  lab: namespace
  ports:
    - { name: tap0, os_driver_for_dpdk: net_tap }
    - { name: tap1, os_driver_for_dpdk: net_tap }
    - { name: af_packet0, os_driver_for_dpdk: net_af_packet }
    - { name: af_packet1, os_driver_for_dpdk: net_af_packet }
    - { name: pcap0, os_driver_for_dpdk: net_pcap }
    - { name: pcap1, os_driver_for_dpdk: net_pcap }
    - { name: memif0, os_driver_for_dpdk: net_memif }
    - { name: memif1, os_driver_for_dpdk: net_memif }
    - { name: vhost0, os_driver_for_dpdk: net_vhost }
    - { name: vhost1, os_driver_for_dpdk: net_vhost }
    # Device arguments choose the ring's layout. A frame that crosses these two ports takes both layouts.
    - { name: virtio_user0, os_driver_for_dpdk: net_virtio_user, devargs: packed_vq=0 }
    - { name: virtio_user1, os_driver_for_dpdk: net_virtio_user, devargs: packed_vq=1 }
    - { name: bonding0, os_driver_for_dpdk: net_bonding }
    - { name: bonding1, os_driver_for_dpdk: net_bonding }
    - { name: failsafe0, os_driver_for_dpdk: net_failsafe }
    - { name: failsafe1, os_driver_for_dpdk: net_failsafe }

- name: tg
  lab: namespace
  ports:
    - name: port0
    - name: port1
