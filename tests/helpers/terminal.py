"""Runs a command on a pseudo-terminal of 100 columns, and relays its keys and its screen. SIGHUP closes the terminal."""
import fcntl
import os
import pty
import select
import signal
import struct
import sys
import termios

pid, terminal = pty.fork()
if not pid:
    fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("4H", 40, 100, 0, 0))
    os.environ.pop("CI", None)
    os.execvpe(sys.argv[1], sys.argv[1:], {**os.environ, "TERM": "xterm"})


def hang_up(*_):
    os.close(terminal)
    raise OSError


signal.signal(signal.SIGTERM, lambda *_: os.kill(pid, signal.SIGTERM))
signal.signal(signal.SIGHUP, hang_up)
try:
    while True:
        for ready in select.select([0, terminal], [], [])[0]:
            data = os.read(ready, 65536)
            if not data:
                hang_up()
            os.write(terminal if ready == 0 else 1, data)
except OSError:
    pass
_, status = os.waitpid(pid, 0)
try:
    if not termios.tcgetattr(terminal)[3] & termios.ECHO:
        print("The terminal was left in raw mode.")
except termios.error:
    pass
sys.exit(os.WEXITSTATUS(status) if os.WIFEXITED(status) else 128 + os.WTERMSIG(status))
