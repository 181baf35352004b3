"""Prints backtraces: `crash` and the fields of a crash notice, or `hang` and a pid."""
import ctypes
import os
import signal
import struct
import sys
import time

from stack import MACHINE, Memory, describe, walk

DETACH, GETREGSET, SEIZE, INTERRUPT = 17, 0x4204, 0x4206, 0x4207
ALL_CHILDREN = 0x40000000
STOP_SECONDS, GDB_SECONDS = 1, 5
# addr2line can take seconds on a large program. The frames then go without their source lines.
CRASH_LINES_SECONDS, HANG_LINES_SECONDS = 0.25, 2
libc = ctypes.CDLL(None)


def call(function, *arguments):
    return function(*map(ctypes.c_long, arguments))


def read_proc(thread, name):
    try:
        with open("/proc/%d/%s" % (thread, name), errors="replace") as file:
            return file.read().strip()
    except OSError:
        return ""


def registers_from(data, layout):
    words = struct.unpack_from("<%dQ" % len(layout), data)
    return {register: word for register, word in zip(layout, words) if register is not None}


def title_of(thread):
    return 'Thread %d "%s"' % (thread, read_proc(thread, "comm"))


def output_of(commands, seconds):
    """Runs the commands side by side. One that is missing or late gives no output."""
    import subprocess

    deadline, outputs = time.monotonic() + seconds, []
    options = dict(stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    try:
        children = [subprocess.Popen(command, **options) for command in commands]
    except OSError:
        return []
    for child in children:
        try:
            outputs.append(child.communicate(timeout=max(deadline - time.monotonic(), 0.01))[0].decode(errors="replace"))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
            outputs.append("")
    return outputs


def source_lines(frames, seconds):
    """For each frame in a file with debug information: its functions and lines, the inlined ones first."""
    by_file, found = {}, {}
    for frame in set(frames):
        # libc's debug package is often installed. Reading it is slow, and its lines seldom help.
        if frame.elf and "/libc.so" not in frame.path:
            for file in frame.elf.symbol_files():
                if file.path and ".debug_line" in file.sections:
                    by_file.setdefault(file.path, []).append(frame)
    commands = [["addr2line", "-afie", path] + ["%x" % each.lookup for each in own] for path, own in by_file.items()]
    for own, output in zip(by_file.values(), output_of(commands, seconds) if commands else []):
        for frame, answer in zip(own, ("\n" + output).split("\n0x")[1:]):
            lines = answer.splitlines()[1:]
            places = [os.path.normpath(line.split(" (discriminator")[0]) for line in lines[1::2]]
            if places and not places[-1].endswith(("?", ":0")):
                found[frame] = list(zip(lines[::2], places))
    return found


def explain_crash(_, thread, waiter, number, info_at, registers_at):
    try:
        memory = Memory(thread)
        holder, layout = (memory, MACHINE.context) if waiter == thread else (Memory(waiter), MACHINE.general)
        code, detail = struct.unpack("<8xi4xQ", holder.read(info_at, 24))
        sender = detail & 0xFFFFFFFF
        cause = ""
        if code <= 0 and not os.path.exists("/proc/%d/task/%d" % (thread, sender)):
            cause = ", by a signal from process %d" % sender
        elif 0 < code < 0x80:
            cause = ", at address %#x" % detail
        frames = walk(memory, registers_from(holder.read(registers_at, 8 * len(layout)), layout))
        title = title_of(thread) + " crashed%s:" % cause
    finally:
        call(libc.syscall, MACHINE.tkill, waiter, number)
    return [title] + describe(frames, source_lines(frames, CRASH_LINES_SECONDS))


def end_our_tracer(pid):
    """A thread can have only one tracer."""
    tracer = int(read_proc(pid, "status").partition("TracerPid:")[2].split()[0])
    if read_proc(tracer, "comm") == "dts-tracer":
        os.kill(tracer, signal.SIGKILL)
        wait_until(lambda: "TracerPid:\t0" in read_proc(pid, "status"))


def wait_until(condition):
    deadline = time.monotonic() + STOP_SECONDS
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.002)


def frames_of(memory, thread):
    """A thread that a debugger holds, or that is stuck in the kernel, cannot be stopped. /proc has two of its registers."""
    data = ctypes.create_string_buffer(512)
    vector = (ctypes.c_long * 2)(ctypes.addressof(data), len(data))
    if call(libc.ptrace, SEIZE, thread, 0, 0) == 0:
        call(libc.ptrace, INTERRUPT, thread, 0, 0)
        wait_until(lambda: os.waitpid(thread, ALL_CHILDREN | os.WNOHANG)[0])
        if call(libc.ptrace, GETREGSET, thread, 1, ctypes.addressof(vector)) == 0:
            frames = walk(memory, registers_from(data.raw, MACHINE.general))
            call(libc.ptrace, DETACH, thread, 0, 0)
            return frames
    words = read_proc(thread, "syscall").split()
    return walk(memory, {MACHINE.stack: int(words[-2], 16), "pc": int(words[-1], 16)}) if len(words) > 2 else []


def explain_hang(pid):
    end_our_tracer(pid)
    threads = sorted(map(int, os.listdir("/proc/%d/task" % pid)))
    memory = Memory(next((each for each in threads if read_proc(each, "maps")), pid))
    states = [read_proc(thread, "stat").rpartition(") ")[2][:1] for thread in threads]
    stacks = [frames_of(memory, thread) for thread in threads]
    lines, text = source_lines(sum(stacks, []), HANG_LINES_SECONDS), []
    for thread, state, frames in zip(threads, states, stacks):
        remarks = {"D": ", blocked in the kernel at " + read_proc(thread, "wchan"), "T": ", stopped by a signal"}
        text += [title_of(thread) + remarks.get(state, "") + ":"] + (describe(frames, lines) or ["(cannot be read)"])
    if lines:
        # With debug information, gdb adds the values of arguments.
        command = ["gdb", "-nx", "-batch", "-iex", "set auto-load off", "-p", str(pid), "-ex", "thread apply all bt 64"]
        os.environ.pop("DEBUGINFOD_URLS", None)
        _, found, rest = "".join(output_of([command], GDB_SECONDS)).partition("\nThread ")
        shown = [line for line in (found + rest).splitlines() if line.startswith(("Thread ", "#"))]
        text += ["gdb shows:"] + shown if shown else []
    return text


def main():
    if not MACHINE:
        sys.exit("Backtraces need x86-64 or 64-bit Arm.")
    try:
        lines = {"crash": explain_crash, "hang": explain_hang}[sys.argv[1]](*map(int, sys.argv[2:]))
    except OSError as error:
        sys.exit(str(error))
    sys.stdout.buffer.write("\n".join(lines).encode())
