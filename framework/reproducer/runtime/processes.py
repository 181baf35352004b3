import argparse
import ctypes
import json
import os
import re
import select
import shlex
import shutil
import signal
import socket
import struct
import subprocess
import sys
import time
import traceback
import tty

LIBC = ctypes.CDLL(None, use_errno=True)
SOURCES = []  # What is read during every wait: the processes and the open capture.
PROCESSES = []
REFUSAL = re.compile(r"^(?:testpmd: )?(?:Fail|Invalid (?![RT]x queue_id)|Please stop|Not all)|Caught PMD error", re.M)
NOT_UNDERSTOOD = re.compile(r"(?<!: )(?:Bad arguments|Command not found|Ambiguous command)$", re.M)
# Other threads print these at any moment.
DUMP = r"port \d+/queue \d+: (?:received|sent) \d+ packets\n|  src=[\dA-F:]{17} - .*\n|  ol_flags: .*\n"
EVENT = r"Port \d+: [A-Za-z ]+ event\n"
SPELLINGS = [("dump ", "dump_"), ("bonding device", "bonded device"), ("bonding member", "bonding slave")]
SIGNAL_DELAYS_MS = [5, 20, 0, 50, 2, 100, 10, 200, 1, 400]
HEAP_CHECKS = ":".join("glibc.malloc." + each for each in "tcache_count=0 mxfast=0 arena_max=1 mmap_max=0 perturb=165".split())


class CannotTell(Exception):
    pass


class Ended(Exception):
    """A process crashed, hung or exited when it should not have."""

    def __init__(self, process, how):
        super().__init__("%s %s. Its last output:\n%s" % (process.name, how, "\n".join(process.output.splitlines()[-12:])))
        self.process = process


def say(text):
    print(re.sub(r"[^\n\t -~]", "?", text), flush=True)


def wait_until(is_done, seconds):
    deadline = time.monotonic() + seconds * OPTIONS.slow
    while not is_done():
        if time.monotonic() > deadline:
            return False
        for source in select.select(SOURCES, [], [], 0.005)[0]:
            source.read()
    return True


def pause(seconds):
    wait_until(lambda: False, seconds)


def settle(seconds=0.25):
    """Waits until nothing has been printed or captured for this long. No event says that a frame will never come."""
    activity = lambda: [source.activity() for source in SOURCES]
    for _ in range(40):
        before = activity()
        pause(seconds)
        if activity() == before:
            return


def run(*argv, must=True):
    say("$ " + " ".join(map(shlex.quote, argv)))
    if not IS_ISOLATED and not OPTIONS.run_programs:
        raise CannotTell("This step would run on the host itself. Read it, and allow it with --run-programs.")
    done = subprocess.run(argv, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, timeout=60 * OPTIONS.slow)
    if done.returncode != 0:
        say("  exited with status %d" % done.returncode)
        if must:
            raise CannotTell("%s failed." % argv[0])
    return done.stdout.decode(errors="replace")


class App:
    """A DPDK program. Its output is a terminal, so that it prints each line at once."""

    def __init__(self, name, arguments, lcores=None, check_heap=False, prepare=None):
        words = shlex.split(to_real(arguments))
        if "-b" in words:
            raise CannotTell("A block list is for one machine. On another, testpmd would take devices that you did not name.")
        if lcores:
            cpus = ",".join(map(str, sorted(os.sched_getaffinity(0))[:8]))
            words = ["--lcores", ",".join("%d@(%s)" % (lcore, cpus) for lcore in lcores)] + words
        if "--" in words:
            words = shlex.split(OPTIONS.eal) + words
        folder = os.path.dirname(OPTIONS.testpmd)
        program = OPTIONS.testpmd if name == "dpdk-testpmd" else shutil.which(name, path=folder) or name
        say("$ " + " ".join(map(shlex.quote, [program] + words)))
        self.name, self.output, self.position, self.signals = name, "", 0, set()
        self.prefix = "".join(re.findall(r"--file-prefix=(\S+)", arguments)[:1])
        self.terminal, far_end = os.openpty()
        tty.setraw(far_end)
        env = dict(os.environ, **({"GLIBC_TUNABLES": HEAP_CHECKS} if check_heap else {}))
        # Whether a use after free crashes depends on the heap's layout. It always does if the block was unmapped.
        if OPTIONS.tries >= 2:
            env.setdefault("GLIBC_TUNABLES", "glibc.malloc.mmap_threshold=2048:glibc.malloc.top_pad=0")
        self.child = subprocess.Popen(
            [program] + words, stdin=subprocess.PIPE, stdout=far_end, stderr=far_end, env=env, bufsize=0, preexec_fn=prepare
        )
        os.close(far_end)
        SOURCES.append(self)
        PROCESSES.append(self)

    def fileno(self):
        return self.terminal

    def activity(self):
        return len(self.output)

    def read(self):
        try:
            chunk = os.read(self.terminal, 65536)
        except OSError:
            chunk = b""
        self.output += chunk.decode(errors="replace")
        if len(self.output) > 256 << 20:
            raise CannotTell("%s printed more than 256 MiB." % self.name)
        if not chunk:
            SOURCES.remove(self)

    def has_ended(self):
        return self not in SOURCES and self.child.poll() is not None

    def status(self):
        code = self.child.poll()
        return signal.Signals(-code).name if code and code < 0 else code

    def has_crashed(self):
        is_reported = re.search(r"ERROR: \w+Sanitizer|: runtime error: ", self.output)
        return bool(is_reported) or isinstance(self.status(), str) and self.status() not in self.signals

    def check_no_crash(self):
        if self.has_crashed():
            raise Ended(self, "crashed (%s)" % (self.status() or "a sanitizer's report"))

    def wait(self, is_done, what, seconds):
        if not wait_until(lambda: is_done() or self.has_ended(), seconds):
            raise Ended(self, "did not %s within %g s" % (what, seconds * OPTIONS.slow))
        if self.has_ended():
            self.check_no_crash()
        if not is_done():
            raise Ended(self, "exited with status %s" % self.status())

    def write(self, text):
        try:
            self.child.stdin.write(text.encode())
        except BrokenPipeError:
            pass

    def type(self, line):
        say("%s< %s" % (self.name, line))
        self.write(to_real(line) + "\n")

    def end_input(self):
        self.child.stdin.close()

    def kill(self, name):
        say("%s to %s" % (name, self.name))
        # Whether a signal does harm may depend on its moment, so each try waits for another time.
        time.sleep(SIGNAL_DELAYS_MS[OPTIONS.tries % len(SIGNAL_DELAYS_MS)] / 1000)
        self.signals.add(name)
        self.child.send_signal(getattr(signal, name))

    def wait_for(self, pattern, must=True):
        find = lambda: re.search(pattern, self.output[self.position :])
        wait_until(lambda: find() or self.has_ended(), 30)
        self.check_no_crash()
        start, match = self.position, find()
        if must and not match:
            raise CannotTell("%s did not print %s:\n%s" % (self.name, pattern, self.output[-1500:]))
        self.position += match.end() if match else 0
        return match.group() if match else self.output[start:]

    def exit(self):
        """Waits for the end, and returns the output with the status as its last line."""
        self.wait(self.has_ended, "end", 20)
        return to_recorded("%s\nexit status: %s\n" % (self.output[self.position if isinstance(self, Testpmd) else 0 :], self.status()))


class Testpmd(App):
    def __init__(self, arguments, ports=None, **options):
        super().__init__("dpdk-testpmd", arguments, **options)
        self.wait(lambda: "testpmd> " in self.output, "show its prompt", 60)
        self.exchange("\x03", 1)
        found = re.search(r"available ports: (\d+)", self.ask("show port summary all")) if ports else None
        if found and int(found.group(1)) < ports:
            raise CannotTell("testpmd has %s ports, not %d:\n%s" % (found.group(1), ports, self.output))
        on_start(self)

    def exchange(self, keys, ends):
        """testpmd prints a carriage return only when it reads Enter or Ctrl-C, so those frame the reply."""
        start = self.position = len(self.output)
        self.write(keys)
        self.wait(lambda: self.output.count("\r", start) >= ends, "answer", 15)
        reply = re.sub(DUMP + "|\n" + EVENT, "", self.output[start:].split("\r")[ends - 1])
        return re.sub(r"\A\n|testpmd> ", "", reply)

    def ask(self, command):
        reply = self.exchange(to_real(command) + "\n\x03", 2)
        for one, other in SPELLINGS + [pair[::-1] for pair in SPELLINGS]:
            if one in command and NOT_UNDERSTOOD.search(reply):
                reply = self.exchange(command.replace(one, other) + "\n\x03", 2)
        return to_recorded(reply)

    def attempt(self, command):
        """Gives a command that testpmd may refuse."""
        say("testpmd> " + command)
        reply = self.ask(command)
        if OPTIONS.verbose and reply.strip():
            say(reply.rstrip())
        return reply

    def command(self, command):
        reply = self.attempt(command)
        if NOT_UNDERSTOOD.search(reply) or REFUSAL.search(reply):
            raise CannotTell("testpmd did not take this step:\n" + reply)
        return reply

    def wait_for_links(self, *ports):
        for port in ports:
            wait_until(lambda: "Link status: up" in self.ask("show port info %d" % port) or pause(0.05), 3 if IS_ISOLATED else 20)
        # A NIC's link may lose frames, or flap, just after it has come up.
        pause(0 if IS_ISOLATED else 2)

    def complete(self, words):
        say("testpmd> %s ?" % words)
        return self.exchange((words + " ?\x03").lstrip(), 1)

    def events(self):
        return "".join(re.findall(EVENT, self.printed()))

    def dumps(self, source=""):
        """The verbose dumps of all packets, or of those from one MAC address."""
        return "".join(re.findall(r"(?i)  src=%s.*\n(?:  ol_flags: .*\n)?" % source, self.printed()))

    def printed(self):
        self.exchange("\x03", 1)
        return to_recorded(self.output)

    def telemetry(self, request):
        say("telemetry> " + request)
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as channel:
            channel.connect("/var/run/dpdk/%s/dpdk_telemetry.v2" % self.prefix)
            for message in (request.encode(), None):
                self.wait(lambda: select.select([channel], [], [], 0)[0], "answer telemetry", 15)
                reply = channel.recv(1 << 20)
                if message:
                    channel.send(message)
        if not reply:
            self.exit()
        return to_recorded(reply.decode(errors="replace"))

    def kill(self, name):
        # testpmd notices a signal only while it waits for input, and nothing shows when it begins to wait.
        pause(0.1)
        super().kill(name)

    def quit(self):
        say("testpmd> quit")
        self.write("quit\n")
        self.end_input()
        self.exit()
        if self.status() != 0:
            raise Ended(self, "exited with status %s" % self.status())
