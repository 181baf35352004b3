# With no baselines in a tests_config.yaml, each case reports its figures and compares nothing.
- name: performance
  system_under_test_node: sut
  traffic_generator_node: tg
  func: false
  perf: true
  crypto: true
  port_topology:
    - sut.p0 <-> tg.p0
    - sut.p1 <-> tg.p1
