"""Starts programs for the testbed manager, until standard input ends.

Usage: spawner.py SOCKET

Prints {"python": PATH} once it listens. Each line of input is a program, {"argv", "env"}. Before the line, the manager
connects to SOCKET three times: for the program's input, output and errors. The answer is {"started": PID} or
{"refused": REASON}. When the program has ended, {"ended": PID} follows, with "code" or "signal".
"""

import json
import os
import select
import signal
import socket
import sys

# Python ignores these, and a program would inherit that.
IGNORED = (signal.SIGPIPE, signal.SIGXFSZ)


def say(**message):
    os.write(1, json.dumps(message).encode() + b"\n")


def start(listener, argv, env):
    streams = [listener.accept()[0] for _ in range(3)]
    try:
        pid = os.posix_spawn(
            argv[0],
            [word.encode(errors="replace") for word in argv],
            {name.encode(errors="replace"): value.encode(errors="replace") for name, value in env.items()},
            file_actions=[(os.POSIX_SPAWN_DUP2, stream.fileno(), number) for number, stream in enumerate(streams)],
            setpgroup=0,
            setsigdef=IGNORED,
        )
        say(started=pid)
    except (OSError, ValueError) as error:
        say(refused=str(error))
    finally:
        for stream in streams:
            stream.close()


def report_ended():
    while True:
        try:
            pid, status = os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            return
        if pid == 0:
            return
        if os.WIFSIGNALED(status):
            say(ended=pid, signal=os.WTERMSIG(status))
        else:
            say(ended=pid, code=os.WEXITSTATUS(status))


def main():
    if not hasattr(os, "posix_spawn"):
        sys.exit("This needs Python 3.8.")
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(sys.argv[1])
    listener.listen(socket.SOMAXCONN)
    wakeups, wake = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(wake)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    # Jenkins and systemd signal every process of a job. The teardown still needs this one. Handlers are not inherited.
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    say(python=sys.executable or "python3")

    unread = b""
    while True:
        readable = select.select([0, wakeups], [], [])[0]
        if wakeups in readable:
            os.read(wakeups, 1 << 16)
            report_ended()
        if 0 in readable:
            chunk = os.read(0, 1 << 16)
            if not chunk:
                return
            *lines, unread = (unread + chunk).split(b"\n")
            for line in lines:
                start(listener, **json.loads(line))


main()
