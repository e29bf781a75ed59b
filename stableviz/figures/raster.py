"""Pictures that lie under a plot's traces."""

import base64
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from stableviz.figures.theme import Spec


def underlay(pixels: NDArray[np.uint8], x: tuple[float, float], y: tuple[float, float]) -> Spec:
    """An entry for `layout.images`: RGB or RGBA pixels, bottom row first, stretched over these ranges."""
    return {
        "source": f"data:image/png;base64,{base64.b64encode(_png(pixels[::-1])).decode()}",
        "xref": "x",
        "yref": "y",
        "x": x[0],
        "y": y[1],
        "sizex": x[1] - x[0],
        "sizey": y[1] - y[0],
        "sizing": "stretch",
        "layer": "below",
    }


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """A PNG file with 8 bits a channel. The browser's Python has no image library to write one."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    height, width, channels = pixels.shape
    header = struct.pack(">IIBBBBB", width, height, 8, {3: 2, 4: 6}[channels], 0, 0, 0)
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # a leading 0 says that a row is unfiltered
    body = zlib.compress(rows.tobytes(), 1)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", body) + chunk(b"IEND", b"")
