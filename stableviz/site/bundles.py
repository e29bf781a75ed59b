"""Many pieces in one compressed file, which page/bundles.js reads.

A bundle is gzip over a line of JSON, `[head, sizes]`, and then the pieces of those sizes. Browsers undo gzip
by themselves, and far faster than Pyodide unpacks a zip file.
"""

import gzip
import json
from collections.abc import Iterable


def bundle(head: object, pieces: Iterable[bytes]) -> bytes:
    listed = list(pieces)
    line = json.dumps([head, [len(piece) for piece in listed]], separators=(",", ":"))
    return gzip.compress(b"".join([line.encode(), b"\n", *listed]), mtime=0)
