# Follows process.py. Prints what one process holds as a line of JSON, for each line of input.
# The argument is a variable of that process.
import json
import sys


def find_process(mark):
    """The programs that started it, such as sudo, have the mark too. But they have one thread, or are parents."""
    parents = {}
    for pid in filter(str.isdigit, os.listdir("/proc")):
        try:
            if len(os.listdir(f"/proc/{pid}/task")) > 1 and mark in read(f"/proc/{pid}/environ").split(b"\0"):
                parents[pid] = read(f"/proc/{pid}/stat").rpartition(b") ")[2].split()[1].decode()
        except OSError:
            pass
    for pid in parents:
        if pid not in parents.values():
            return f"/proc/{pid}"
    raise OSError("the process is not in /proc")


def serve(mark):
    process = None
    for line in sys.stdin:
        try:
            process = process or find_process(mark)
            reply = inspect(process, json.loads(line))
        except OSError as error:
            reply = {"error": str(error)}
        print(json.dumps(reply), flush=True)


serve(sys.argv[1].encode())
