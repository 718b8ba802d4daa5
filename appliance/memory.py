"""Keep glibc from holding memory that is no longer in use. With another C library nothing is done."""

import ctypes
import os

_LIBC = ctypes.CDLL(None) if os.name == "posix" else None
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from malloc.h
_LARGEST_FRAME_BYTES = 9_000_000  # 1080p. Frames come too often to be fetched from the kernel each time.


def limit_heaps() -> None:
    """Left alone, each thread gets a heap, and each heap keeps up to 64 MB. The environment has the last word."""
    for name, option, value in (
        ("MALLOC_ARENA_MAX", _ARENA_MAX, 2),
        ("MALLOC_MMAP_THRESHOLD_", _MMAP_THRESHOLD, _LARGEST_FRAME_BYTES),
        ("MALLOC_TRIM_THRESHOLD_", _TRIM_THRESHOLD, 2 * _LARGEST_FRAME_BYTES),
    ):
        if name not in os.environ and (mallopt := getattr(_LIBC, "mallopt", None)):
            mallopt(option, value)


def give_back_memory() -> None:
    """For the gaps within the heaps, which after a model's loading or a large photo are a hundred megabytes."""
    if trim := getattr(_LIBC, "malloc_trim", None):
        trim(0)
