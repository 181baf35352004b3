# .gitlab-ci.yml, for runners that have Node and can reach the lab by SSH.
default:
  tags: [dpdk-lab]
  before_script:
    - npm ci

variables:
  DTS_TEST_RUNS_CFG_FILE: lab/test_runs.yaml

# One shard for each testbed. Both nodes files use the same names for nodes and ports.
shard:
  parallel: 2
  script:
    - >-
      npx dts run --nodes-config-file "lab/nodes-$CI_NODE_INDEX.yaml" --
      --shard="$CI_NODE_INDEX/$CI_NODE_TOTAL"
      --reporter=default --reporter=blob --outputFile.blob="blobs/$CI_NODE_INDEX.json"
  artifacts:
    when: always
    paths: [blobs, output]

merge:
  needs: [shard]
  when: always
  script:
    - npx dts run --nodes-config-file lab/nodes-1.yaml -- --merge-reports=blobs
  artifacts:
    when: always
    paths: [output]
    reports:
      junit: output/junit.xml
