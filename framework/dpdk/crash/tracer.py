"""Execs a program that cannot load the crash hook, under a tracer that does the hook's work."""
import ctypes
import mmap
import os
import resource
import signal
import struct
import sys

CONT, GETSIGINFO, GETREGSET, SEIZE, LISTEN = 7, 0x4202, 0x4204, 0x4206, 0x4208
FATAL = {4, 5, 6, 7, 8, 11, 31}
libc = ctypes.CDLL(None)


def call(function, *arguments):
    return function(*map(ctypes.c_long, arguments))


def is_handled(thread, number):
    with open("/proc/%d/status" % thread) as status:
        return any(int(line[7:], 16) >> number - 1 & 1 for line in status if line.startswith("SigCgt:"))


def trace(pid):
    info, registers = ctypes.create_string_buffer(128), ctypes.create_string_buffer(512)
    fatal = FATAL
    while True:
        thread, status = os.waitpid(-1, 0x40000000)
        number, event = status >> 8 & 0xFF, status >> 16
        if not event and os.WIFSTOPPED(status) and number in fatal and not is_handled(thread, number):
            vector = (ctypes.c_long * 2)(ctypes.addressof(registers), 512)
            call(libc.ptrace, GETSIGINFO, thread, 0, ctypes.addressof(info))
            call(libc.ptrace, GETREGSET, thread, 1, ctypes.addressof(vector))
            notice = struct.pack("<6Q", pid, thread, os.getpid(), number, ctypes.addressof(info), vector[0])
            os.write(8, b"\0mark:dts-crashC" + notice)
            signal.sigtimedwait([number], 20)
            fatal = ()
        is_job_stop = event == 128 and number != signal.SIGTRAP
        call(libc.ptrace, LISTEN if is_job_stop else CONT, thread, 0, 0 if event else number)


def start_tracer():
    pid, (attached, done) = os.getpid(), os.pipe()
    call(libc.prctl, 0x59616D61, -1)
    if not os.fork():
        # The second fork leaves the program with no child. The tracer ends when nothing is left to wait for.
        try:
            if not os.fork():
                signal.pthread_sigmask(signal.SIG_BLOCK, FATAL | {signal.SIGINT, signal.SIGTERM})
                libc.prctl(15, b"dts-tracer")
                call(libc.prctl, 0x59616D61, -1)
                call(libc.ptrace, SEIZE, pid, 0, 8)
                for descriptor in 0, 1, 2, done:
                    os.close(descriptor)
                trace(pid)
        finally:
            os._exit(0)
    os.close(done)
    os.wait()
    os.read(attached, 1)


# LeakSanitizer does not work under a tracer, and AddressSanitizer reports crashes itself.
with open(sys.argv[1], "rb") as file:
    if not file.read(1) or mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ).find(b"__asan_init", 0, 1 << 22) < 0:
        start_tracer()
# A core pattern that is a pipe ignores every limit on cores except 1.
_, hard_limit = resource.getrlimit(resource.RLIMIT_CORE)
resource.setrlimit(resource.RLIMIT_CORE, (1 if hard_limit else 0, hard_limit))
for ignored in signal.SIGPIPE, signal.SIGXFSZ:
    signal.signal(ignored, signal.SIG_DFL)
try:
    os.execvp(sys.argv[2], sys.argv[2:])
except OSError as error:
    print("failed to run command %s: %s" % (sys.argv[2], error.strerror), file=sys.stderr)
    sys.exit(126)
