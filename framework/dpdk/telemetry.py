"""Passes requests to a DPDK app's telemetry socket. Each line of input and output is one message, in hex."""

import os
import socket
import sys

folder = os.environ.get("RUNTIME_DIRECTORY", "/var/run")
app = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
try:
    app.connect(os.path.join(folder, "dpdk", sys.argv[1], "dpdk_telemetry.v2"))
    # The app begins with a message that states its version.
    app.recv(1 << 20)
    for line in sys.stdin:
        app.send(bytes.fromhex(line.strip()))
        reply = app.recv(1 << 20)
        if not reply:
            sys.exit("The app closed its telemetry socket.")
        print(reply.hex(), flush=True)
except OSError as error:
    sys.exit("Cannot use the telemetry socket: {}".format(error))
