"""Calls a kernel object through its harness, with no help from the runtime."""

import ctypes
import json


class Harness:
    def __init__(self, path, n):
        self.library = ctypes.CDLL(str(path))
        text = ctypes.c_char.in_dll(self.library, "fprev_harness_description")
        self.description = json.loads(ctypes.string_at(ctypes.addressof(text)))
        self.n = n

    def __call__(self, x, y):
        """Take each input as bytes, and return 16 bytes that start with the result."""
        buffers = [ctypes.create_string_buffer(len(x) + 128) for _ in range(3)]
        addresses = [-(-ctypes.addressof(buffer) // 64) * 64 for buffer in buffers]
        for address, data in zip(addresses, (x, y), strict=False):
            ctypes.memmove(address, data, len(data))
        sizes = map(ctypes.c_long, (self.n, 1, 1))
        self.library.fprev_harness_call(*map(ctypes.c_void_p, addresses), *sizes)
        return ctypes.string_at(addresses[2], 16)
