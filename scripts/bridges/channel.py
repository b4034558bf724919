"""A bridge's end of engine/io/bridge.c: standard input is a socket, and each message, either way,
follows its size in eight bytes."""

import os
import socket
import struct
from collections.abc import Iterator


class Channel:
    def __init__(self) -> None:
        self.socket = socket.socket(fileno=os.dup(0))  # the original stays open until the very end

    def requests(self) -> Iterator[bytes]:
        stream = self.socket.makefile("rb")
        while size := stream.read(8):
            yield stream.read(*struct.unpack("Q", size))

    def reply(self, message: bytes) -> None:
        self.socket.sendall(struct.pack("Q", len(message)))
        self.socket.sendall(message)
