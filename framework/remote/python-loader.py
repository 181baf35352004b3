"""Loads modules from the first line of input, and runs the last one."""
import json
import sys

for name, source in json.loads(sys.stdin.buffer.readline().decode()):
    module = sys.modules[name] = type(sys)(name)
    exec(compile(source, name + ".py", "exec"), vars(module))
module.main()
