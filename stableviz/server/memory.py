"""Hands freed memory back to the system. glibc keeps it by default, which counts against a host's limit."""

import ctypes
import gc
import sys

_M_MMAP_THRESHOLD = -3


def release() -> None:
    """Frees what lies in reference cycles, and returns the free pages."""
    gc.collect()
    _call_libc("malloc_trim", 0)


def map_large_blocks() -> None:
    """Gives each block over a megabyte pages of its own. Otherwise each thread keeps its largest one."""
    _call_libc("mallopt", _M_MMAP_THRESHOLD, 2**20)


def _call_libc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
