"""Builds files to hand to a browser's file chooser."""

import struct
import zlib


def one_pixel_png():
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0))
    return (
        b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", zlib.compress(bytes(2))) + chunk(b"IEND", b"")
    )


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}
