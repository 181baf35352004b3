# yaml-language-server: $schema=schemas/known_issues.schema.json
#
# Your own traced bugs. A case that fails as listed here keeps its verdict, but does not fail the run.
# The package's known issues always apply too. docs/reference/results.md has every key.
#
# - suite: my_driver
#   case: forwards a packet
#   driver: net_mine
#   message: did not come back
#   reason: The driver drops the first frame after a start.
#   link: https://example.com/bugs/12
[]
