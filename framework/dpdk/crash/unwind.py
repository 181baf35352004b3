"""Finds a frame's caller from the call frame information in .eh_frame (DWARF 5, 6.4, and the LSB's encodings)."""
import operator
import struct

from elf import PT_GNU_EH_FRAME

MASK = (1 << 64) - 1
FORMATS = {0: "<Q", 2: "<H", 3: "<I", 4: "<Q", 10: "<h", 11: "<i", 12: "<q"}
OPERATORS = {0x1A: operator.and_, 0x1C: operator.sub, 0x22: operator.add, 0x24: operator.lshift, 0x2A: operator.ge}


class Cursor:
    """`shift` turns a position in the data into an address."""

    def __init__(self, data, at=0, shift=0):
        self.data, self.at, self.shift = data, at, shift

    def read(self, layout):
        (value,) = struct.unpack_from(layout, self.data, self.at)
        self.at += struct.calcsize(layout)
        return value

    def leb(self, signed=False):
        value, bits, byte = 0, 0, 0x80
        while byte & 0x80:
            byte = self.read("B")
            value |= (byte & 0x7F) << bits
            bits += 7
        return value - (1 << bits) if signed and byte & 0x40 else value

    def block(self):
        size = self.leb()
        self.at += size
        return self.data[self.at - size : self.at]

    def pointer(self, encoding):
        base = self.at + self.shift if encoding & 0x70 == 0x10 else 0
        return base + (self.read(FORMATS[encoding & 15]) if encoding & 15 in FORMATS else self.leb(bool(encoding & 8)))


class Entry:
    """A function's frame description entry (FDE), with its common information entry (CIE)."""

    def __init__(self, elf, address):
        at = elf.offset_of(address)
        own = Cursor(elf.data, at, address - at)
        own_end = at + 4 + own.read("<I")
        common = Cursor(elf.data, at + 4 - own.read("<I"), own.shift)
        common_end = common.at + 4 + common.read("<I")
        augmentation = elf.text(common.at + 5)
        common.at += 6 + len(augmentation)
        self.code_unit, self.data_unit, self.return_register = common.leb(), common.leb(True), common.leb()
        self.is_signal_frame, encoding = "S" in augmentation, 0
        extra = Cursor(common.block() if "z" in augmentation else b"")
        for letter in augmentation:
            value = extra.read("B") if letter in "LPR" else None
            if letter == "P":
                extra.pointer(value)
            elif letter == "R":
                encoding = value
        self.start = own.pointer(encoding)
        self.end = self.start + own.pointer(encoding & 15)
        if "z" in augmentation:
            own.block()
        self.programs = elf.data[common.at : common_end], elf.data[own.at : own_end]

    def rules_at(self, address):
        """How to find the canonical frame address (key "cfa"), and each saved register."""
        initial = self._run(self.programs[0], {}, address)
        return self._run(self.programs[1], initial, address)

    def _run(self, program, initial, address):
        code, rules, saved, location = Cursor(program), dict(initial), [], self.start
        while code.at < len(program) and location <= address:
            op = code.read("B")
            if op >> 6 == 1 or op in (2, 3, 4):
                location += self.code_unit * (op & 63 if op >> 6 else code.read("<" + "BHI"[op - 2]))
            elif op >> 6 == 2 or op in (5, 0x11):
                register = op & 63 if op >> 6 else code.leb()
                rules[register] = ("offset", code.leb(op == 0x11) * self.data_unit)
            elif op >> 6 == 3 or op == 6:
                register = op & 63 if op >> 6 else code.leb()
                rules[register] = initial.get(register, ("register", register))
            elif op in (7, 8, 9):
                register = code.leb()
                rules[register] = ("register", code.leb() if op == 9 else register if op == 8 else None)
            elif op == 0x0A:
                saved.append(dict(rules))
            elif op == 0x0B:
                rules = saved.pop()
            elif op in (0x0C, 0x0D, 0x0E, 0x12, 0x13):
                register = rules["cfa"][0] if op in (0x0E, 0x13) else code.leb()
                offset = rules["cfa"][1] if op == 0x0D else code.leb(True) * self.data_unit if op > 0x0E else code.leb()
                rules["cfa"] = (register, offset)
            elif op == 0x0F:
                rules["cfa"] = ("expression", code.block())
            elif op in (0x10, 0x16):
                register = code.leb()
                rules[register] = ("expression" if op == 0x10 else "value", code.block())
            elif op == 0x2E:
                code.leb()
            elif op not in (0, 0x2D):
                raise ValueError("unknown call frame instruction %#x" % op)
        return rules


def find_entry(elf, address):
    """Searches the sorted table of .eh_frame_hdr. A static program may lack that, and is read entry by entry."""
    for kind, _, at, base, _, _ in elf.segments:
        if kind == PT_GNU_EH_FRAME and elf.data[at + 1 : at + 4] == b"\x1b\x03\x3b":
            low, (high,) = 0, struct.unpack_from("<I", elf.data, at + 8)
            while high - low > 1:
                middle = (low + high) // 2
                is_before = base + struct.unpack_from("<i", elf.data, at + 12 + 8 * middle)[0] <= address
                low, high = (middle, high) if is_before else (low, middle)
            entry = Entry(elf, base + struct.unpack_from("<i", elf.data, at + 16 + 8 * low)[0])
            return entry if entry.start <= address < entry.end else None
    data, at = elf.section(".eh_frame"), 0
    while at + 8 <= len(data):
        length, common = struct.unpack_from("<II", data, at)
        entry = length and common and Entry(elf, elf.sections[".eh_frame"][3] + at)
        if entry and entry.start <= address < entry.end:
            return entry
        at += 4 + length
    return None


def evaluate(expression, registers, word_at, stack):
    """The DWARF operations that compilers use for signal frames, PLT entries and realigned stacks."""
    code = Cursor(expression)
    while code.at < len(expression):
        op = code.read("B")
        if 0x70 <= op < 0x90:
            stack.append(registers[op - 0x70] + code.leb(True))
        elif 0x30 <= op < 0x50:
            stack.append(op - 0x30)
        elif 0x08 <= op <= 0x0F:
            stack.append(code.read("<" + "BbHhIiQq"[op - 0x08]))
        elif op == 0x06:
            stack.append(word_at(stack.pop()))
        elif op == 0x13:
            stack.pop()
        elif op == 0x23:
            stack.append(stack.pop() + code.leb())
        else:
            right, left = stack.pop(), stack.pop()
            stack.append(OPERATORS[op](left, right))
    return stack[-1] & MASK


def caller_of(entry, address, registers, word_at, stack_register):
    """The caller's registers, by their DWARF numbers. Its "pc" is None in the outermost frame."""
    rules = entry.rules_at(address)
    base, operand = rules.pop("cfa")
    cfa = evaluate(operand, registers, word_at, []) if base == "expression" else registers[base] + operand
    caller = dict(registers)
    caller[stack_register] = cfa
    for register, (kind, operand) in rules.items():
        if kind == "register":
            caller[register] = registers.get(operand)
        elif kind == "offset":
            caller[register] = word_at(cfa + operand)
        else:
            value = evaluate(operand, registers, word_at, [cfa])
            caller[register] = value if kind == "value" else word_at(value)
    caller["pc"] = caller.get(entry.return_register)
    return caller
