"""What the peers have in common. A peer is the other end of one connection from a SUT's port.

The files of this folder are joined into one program, so this one has the imports of all.
"""
import array
import errno
import fcntl
import mmap
import os
import select
import socket
import struct
import sys
import time
from collections import deque

MAX_DESCRIPTORS_IN_MESSAGE = 8


class Peer:
    """
    A subclass gives:
    - greet(): sends the first messages, if the protocol has any for this end;
    - read_message(): handles one control message. It raises EOFError when the port disconnects;
    - transmitted(): yields the frames that the port has put in its rings;
    - free_buffers(): how many receive buffers the port offers, and its ring's size. None until it has a ring;
    - deliver(frame): puts a frame in those buffers. It returns False if they are too few for now.
    """

    socket_type = socket.SOCK_STREAM

    def __init__(self, connection):
        self.connection = connection
        # The descriptors that become readable when the port has transmitted, by ring.
        self.notifiers = {}
        self.most_buffers = 0

    def has_room(self, free, size):
        """Fills at most half of the ring, so that a port which forwards it all at once has room to transmit it."""
        self.most_buffers = max(self.most_buffers, free)
        return free > 0 and self.most_buffers - free < size // 2

    def receive(self, size, flags):
        descriptors = array.array("i")
        room = socket.CMSG_SPACE(MAX_DESCRIPTORS_IN_MESSAGE * descriptors.itemsize)
        data, controls, _, _ = self.connection.recvmsg(size, room, flags)
        if not data:
            raise EOFError
        for _, _, content in controls:
            descriptors.frombytes(content)
        return data, list(descriptors)

    def send(self, data, descriptor=None):
        rights = [] if descriptor is None else [(socket.SOL_SOCKET, socket.SCM_RIGHTS, struct.pack("i", descriptor))]
        self.connection.sendmsg([data], rights)

    def set_notifier(self, ring, descriptor):
        if ring in self.notifiers:
            os.close(self.notifiers.pop(ring))
        if descriptor is not None:
            os.set_blocking(descriptor, False)
            self.notifiers[ring] = descriptor

    def close(self):
        for ring in list(self.notifiers):
            self.set_notifier(ring, None)
        self.connection.close()


def map_file(descriptor, size):
    return memoryview(mmap.mmap(descriptor, size))


def words(memory, offset, count):
    """16-bit words that are each stored at once. struct.pack_into would first store zeroes, which DPDK could read."""
    return memory[offset : offset + 2 * count].cast("H")


def scatter(data, buffers):
    """Copies as much of the data as fits. Returns the number of bytes copied."""
    done = 0
    for buffer in buffers:
        part = data[done : done + len(buffer)]
        buffer[: len(part)] = part
        done += len(part)
    return done
