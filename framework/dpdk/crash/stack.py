"""Walks the stack of a thread of a live process, and describes its frames."""
import collections
import os
import struct

from elf import Elf, open_elf
from unwind import caller_of, find_entry

# `general` and `context` give the DWARF number of each word that ptrace returns, and that a signal's ucontext holds.
Machine = collections.namedtuple("Machine", "general context stack frame link tkill")
ARM = list(range(32)) + ["pc"]
MACHINE = {
    "x86_64": Machine(
        general=[15, 14, 13, 12, 6, 3, 11, 10, 9, 8, 0, 2, 1, 4, 5, None, "pc", None, None, 7],
        context=[None] * 5 + [8, 9, 10, 11, 12, 13, 14, 15, 5, 4, 6, 3, 1, 0, 2, 7, "pc"],
        stack=7,
        frame=6,
        link=None,
        tkill=200,
    ),
    "aarch64": Machine(general=ARM, context=None, stack=31, frame=29, link=30, tkill=130),
}.get(os.uname().machine)

MAX_FRAMES = 64
# `address` is within the file, as addr2line wants it. `lookup` is one less for a return address, so it is in the call.
Frame = collections.namedtuple("Frame", "path elf address lookup")


class Memory:
    def __init__(self, thread):
        self.thread = thread
        self.file = os.open("/proc/%d/mem" % thread, os.O_RDONLY)
        with open("/proc/%d/maps" % thread, errors="replace") as maps:
            self.code = [fields for fields in (line.rstrip("\n").split(None, 5) for line in maps) if "x" in fields[1]]
        self.files = {}

    def read(self, address, size):
        return os.pread(self.file, size, address)

    def word_at(self, address):
        return struct.unpack("<Q", self.read(address, 8))[0]

    def frame_at(self, pc, is_return):
        for span, _, offset, _, _, *rest in self.code:
            start, end = (int(each, 16) for each in span.split("-"))
            if rest and start <= pc - is_return < end:
                path = rest[0]
                if path not in self.files:
                    self.files[path] = self._open(path, start, end)
                elf, address = self.files[path], pc - is_return - start + int(offset, 16)
                lookup = elf.address_of(address) if elf else address
                return Frame(path, elf, lookup + is_return, lookup)
        return Frame(None, None, pc, pc)

    def _open(self, path, start, end):
        if path == "[vdso]":
            return Elf(self.read(start, end - start))
        program = "/proc/%d/exe" % self.thread
        return open_elf(path) or (open_elf(program) if os.readlink(program) == path else None)


def walk(memory, registers):
    """The frames, innermost first. The walk ends where the stack is corrupt."""
    frames, is_return = [], False
    try:
        while len(frames) < MAX_FRAMES:
            # On Arm, the upper bits of a return address may hold its signature.
            frame = memory.frame_at(registers["pc"] & (1 << 48) - 1 if MACHINE.link else registers["pc"], is_return)
            frames.append(frame)
            entry = frame.elf and find_entry(frame.elf, frame.lookup)
            if entry:
                registers = caller_of(entry, frame.lookup, registers, memory.word_at, MACHINE.stack)
            elif frame.path or not is_return:
                registers = guess_caller(memory, registers, has_frame=frame.path is not None)
            else:
                break
            is_return = not (entry and entry.is_signal_frame)
            if is_return and not registers["pc"]:
                break
    except (OSError, OverflowError, LookupError, TypeError, ValueError, StopIteration, struct.error):
        pass
    return frames


def guess_caller(memory, registers, has_frame):
    """Code with no unwind table may keep a frame pointer. A call through a bad pointer has made no frame yet."""
    caller, top = dict(registers), registers[MACHINE.stack]
    if has_frame:
        base = registers[MACHINE.frame]
        caller.update({MACHINE.frame: memory.word_at(base), "pc": memory.word_at(base + 8), MACHINE.stack: base + 16})
    elif MACHINE.link:
        caller["pc"] = registers[MACHINE.link]
    else:
        caller.update({"pc": memory.word_at(top), MACHINE.stack: top + 8})
    return caller


def describe(frames, source_lines):
    lines = []
    for index, frame in enumerate(frames):
        name, _ = (frame.elf and frame.elf.function_at(frame.lookup)) or ("??", 0)
        place = "%s+%#x" % (frame.path, frame.address) if frame.path else "%#x" % frame.address
        *inlined, (_, source) = source_lines.get(frame) or [(None, None)]
        lines += ["#%-2d %s at %s (inlined)" % (index, function, line) for function, line in inlined]
        lines.append("#%-2d %s%s (%s)" % (index, name, " at " + source if source else "", place))
    return lines + (["(more frames follow)"] if len(frames) == MAX_FRAMES else [])
