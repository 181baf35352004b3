# Reads what a process holds from /proc.
import os
import struct
import time
import _socket

WORD = struct.Struct("N")
PREVIOUS_IN_USE, FLAG_BITS = 1, 7
SLEEP_WAIT_SECONDS = 1
HEAP_TRIES = 5
# One read holds the headers of many small chunks, and little of a large one.
WINDOW_BYTES = 8192


def read(path):
    with open(path, "rb") as file:
        return file.read()


def wait_until_asleep(process):
    """The main thread prints its prompt a moment before it waits for input. No event marks that."""
    deadline = time.monotonic() + SLEEP_WAIT_SECONDS
    while read(process + "/stat").rpartition(b") ")[2][:1] != b"S" and time.monotonic() < deadline:
        time.sleep(0.001)


def walk_chunks(memory, start, end):
    """The bytes and chunks in use in glibc's main arena, or None if the chunks do not end where the heap does.

    A chunk's second word is its size. The lowest bit of that word says whether the chunk before it is in use.
    """
    address, used_bytes, used_chunks, previous = start, 0, 0, 0
    window, window_start, window_end = b"", 0, 0
    while address + 2 * WORD.size <= end:
        if address + 2 * WORD.size > window_end:
            window = os.pread(memory, min(WINDOW_BYTES, end - address), address)
            window_start, window_end = address, address + len(window)
            if len(window) < 2 * WORD.size:
                return None
        word, = WORD.unpack_from(window, address + WORD.size - window_start)
        if previous and word & PREVIOUS_IN_USE:
            used_bytes += previous
            used_chunks += 1
        previous = word & ~FLAG_BITS
        if previous < 4 * WORD.size:
            return None
        address += previous
    return {"libcBytes": used_bytes, "libcBlocks": used_chunks} if address == end else None


def read_maps(process):
    lines = read(process + "/maps").splitlines()
    fields = ((line.rpartition(b" ")[2], line.partition(b" ")[0].split(b"-")) for line in lines)
    return [(name, int(start, 16), int(end, 16)) for name, (start, end) in fields]


def libc_heap(process, maps):
    """Empty if the process has another allocator, such as a sanitizer's."""
    # Another thread may change the heap while it is read.
    for _ in range(HEAP_TRIES):
        ranges = [(start, end) for name, start, end in maps if name == b"[heap]"]
        if not ranges:
            break
        with open(process + "/mem", "rb") as memory:
            found = walk_chunks(memory.fileno(), ranges[0][0], ranges[-1][1])
        if found:
            return found
        maps = read_maps(process)
    return {}


def inspect(process, request):
    wait_until_asleep(process)
    maps = read_maps(process)
    # valgrind's own memory grows as it meets new code, and its allocator replaces libc's.
    if any(b"/vgpreload_" in name for name, _, _ in maps):
        maps = []
    sizes = [end - start for name, start, end in maps if not name.startswith((b"[heap", b"[stack"))]
    return {
        "descriptors": len(os.listdir(process + "/fd")),
        "threads": len(os.listdir(process + "/task")),
        "maps": len(sizes),
        "mappedBytes": sum(sizes),
        "interfaces": len(_socket.if_nameindex()),
        **(libc_heap(process, maps) if request["readsHeap"] else {}),
    }
