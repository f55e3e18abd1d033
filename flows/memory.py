"""Keeping a command's process small, and its garbage collector out of the way."""

import ctypes
import gc
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def tune_allocator(*, plans_here: bool) -> None:
    """Few arenas, since each keeps what it has freed. A partition's arrays stay there: fresh pages are slow."""
    if not plans_here:
        pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own would keep as much again
    if _glibc:
        _glibc.mallopt(M_MMAP_THRESHOLD, (32 if plans_here else 1) * 2**20)
        _glibc.mallopt(M_TRIM_THRESHOLD, (256 if plans_here else 4) * 2**20)
        _glibc.mallopt(M_ARENA_MAX, os.cpu_count() or 1)


def give_back_garbage() -> None:
    gc.collect()
    if _glibc:
        _glibc.malloc_trim(0)


@contextmanager
def importing() -> Iterator[None]:
    """Libraries make millions of objects that last. Searching them for garbage takes a quarter of their import."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
