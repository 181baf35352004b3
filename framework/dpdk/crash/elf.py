"""Reads the segments, sections and function names of a 64-bit little-endian ELF file."""
import mmap
import struct

PT_LOAD, PT_GNU_EH_FRAME = 1, 0x6474E550
STT_FUNC = 2


def open_elf(path):
    """None if the file is missing, or is not such a file."""
    try:
        with open(path, "rb") as file:
            return Elf(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ), path)
    except (OSError, ValueError, struct.error):
        return None


class Elf:
    def __init__(self, data, path=None):
        if data[:6] != b"\x7fELF\x02\x01":
            raise ValueError("not a 64-bit little-endian ELF file")
        self.data, self.path = data, path
        segments_at, sections_at, _, _, _, segment_count, _, count, names = struct.unpack_from("<QQI6H", data, 32)
        # type, flags, offset, address, physical address, size in the file
        self.segments = [struct.unpack_from("<II4Q", data, segments_at + 56 * i) for i in range(segment_count)]
        # name, type, flags, address, offset, size, linked section
        self.headers = [struct.unpack_from("<II4QI", data, sections_at + 64 * i) for i in range(count)]
        self.sections = {self.text(self.headers[names][4] + each[0]): each for each in self.headers}
        self._symbol_files = None
        self._names = {}

    def text(self, at):
        return self.data[at : self.data.find(b"\0", at)].decode(errors="replace")

    def section(self, name):
        offset, size = self.sections.get(name, (0,) * 7)[4:6]
        return self.data[offset : offset + size]

    def address_of(self, offset):
        loads = (each for each in self.segments if each[0] == PT_LOAD)
        return next((offset - at + address for _, _, at, address, _, size in loads if at <= offset < at + size), offset)

    def offset_of(self, wanted):
        loads = (each for each in self.segments if each[0] == PT_LOAD)
        return next(wanted - address + at for _, _, at, address, _, size in loads if address <= wanted < address + size)

    def symbol_files(self):
        """This file, its debug package's file, and the compressed symbols that Fedora and RHEL embed."""
        if self._symbol_files is None:
            build_id = self.section(".note.gnu.build-id")[16:].hex()
            debug = open_elf("/usr/lib/debug/.build-id/%s/%s.debug" % (build_id[:2], build_id[2:]))
            self._symbol_files = [each for each in (self, debug, self._embedded_symbols()) if each]
        return self._symbol_files

    def _embedded_symbols(self):
        if ".gnu_debugdata" not in self.sections:
            return None
        try:
            import lzma
        except ImportError:
            return None
        return Elf(lzma.decompress(self.section(".gnu_debugdata")))

    def function_at(self, address):
        """The name and start of the function that holds the address. The nearest symbol alone would often be wrong."""
        if address not in self._names:
            tables = ((file, table) for table in (".dynsym", ".symtab") for file in self.symbol_files())
            self._names[address] = next(filter(None, (file._find(table, address) for file, table in tables)), None)
        return self._names[address]

    def _find(self, table, address):
        # In a debug file, .dynsym has a header and no contents.
        if table not in self.sections or self.sections[table][1] == 8:
            return None
        names_at = self.headers[self.sections[table][6]][4]
        found = [
            (self.text(names_at + name).split("@")[0], start)
            for name, info, start, size in struct.iter_unpack("<IB3xQQ", self.section(table))
            if start <= address < start + size and info & 15 == STT_FUNC
        ]
        # Of several names for one function, the shortest is the public one.
        return min(found, key=lambda each: len(each[0])) if found else None
