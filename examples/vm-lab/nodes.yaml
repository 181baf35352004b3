# Both nodes are one QEMU guest. The SUT's entry configures it. See docs/how-to/vm-lab.md.
- name: sut
  lab:
    type: vm
    nic: igb # or e1000e, virtio, vmxnet3
    cpus: 3
    memory_mb: 2560
  ports:
    - name: p0
    - name: p1

- name: tg
  lab:
    type: vm
  ports:
    - name: p0
    - name: p1
