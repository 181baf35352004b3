# yaml-language-server: $schema=schemas/known_issues.schema.json
# Faults of drivers and emulators that have been traced to their cause. A case that fails as listed stays FAIL, is marked
# known, and does not fail the run. See docs/results.md.
- suite: port_control
  case: stop_ports
  driver: net_e1000_igb
  message: ports whose link is up after they were stopped
  reason: The driver takes the link down by powering down the PHY, and QEMU's igb stores that bit without acting on it.
  link: https://github.com/qemu/qemu/blob/master/hw/net/igb_core.c
