# With no list of test_suites, every suite runs.
- name: igb
  system_under_test_node: sut
  traffic_generator_node: tg
  port_topology:
    - sut.p0 <-> tg.p0
    - sut.p1 <-> tg.p1
