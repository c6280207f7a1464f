"""Reading parts of a large text file by their offsets, whether it is compressed or not."""

import gzip
import os
import threading
import weakref
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from typing import Any

import numpy as np

from pyscreen._data.storages.stores import vanished
from pyscreen._memory import usable_memory
from pyscreen._typing import Indices
from pyscreen.io._bytes import is_bgzf, is_packed, open_bytes, require_room

__all__ = ["Spans", "placed_lines"]

SMALL = 2**26  # bytes; up to here, unpacking the whole file again for each band is bearable
STEP = 2**22
BOM = b"\xef\xbb\xbf"


def placed_lines(path: str) -> Generator[tuple[int, int, bytes], None, None]:
    """The number, the offset and the bytes of each line that is not blank."""
    most = int(min(usable_memory() / 16, 2**40))
    with open_bytes(path) as file:
        offset = len(file.read(3)) if file.peek(3).startswith(BOM) else 0
        for number, line in enumerate(iter(lambda: file.readline(most), b""), 1):
            if len(line) == most:
                require_room(path, 17.0 * most, f"a line of over {most:,} bytes")
            if not line.isspace():
                yield number, offset, line
            offset += len(line)


class Spans:
    """Plain files and those of bgzip are entered anywhere. Others are unpacked from their start,
    so the file is kept open between bands, which come in order."""

    file: Any = None
    place = 0  # in the content
    lock: threading.Lock
    process: int

    def __init__(self, path: str) -> None:
        self.path, self.size = os.path.abspath(path), os.path.getsize(path)
        self.packed = is_packed(path)
        self.blocks = _blocks(path) if is_bgzf(path) else None
        self.portable = not self.packed or self.blocks is not None or self.size < SMALL
        self.__setstate__({})

    def read(self, starts: Iterable[int], stops: Iterable[int]) -> list[bytes]:
        with self.lock:
            if not os.path.isfile(self.path) or os.path.getsize(self.path) != self.size:
                raise vanished(self.path)
            if self.process != os.getpid():  # a forked one would share the place in the file
                self.file, self.process = None, os.getpid()
            try:
                return [self._read(*span) for span in zip(starts, stops, strict=True)]
            except BaseException:
                self.file = None
                raise

    def _read(self, start: int, stop: int) -> bytes:
        far = self.blocks is not None and start > self.place + 2**17
        if self.file is None or far or (self.packed and start < self.place):
            self._open(start)
        if not self.packed:
            self.place = self.file.seek(start)
        while self.place < start and (skipped := self.file.read(min(STEP, start - self.place))):
            self.place += len(skipped)
        found: bytes = self.file.read(stop - start)
        self.place += len(found)
        if self.place != stop:
            raise vanished(self.path)
        return found

    def _open(self, start: int) -> None:
        self.stack.close()
        if self.blocks is None:
            self.file, self.place = self.stack.enter_context(open_bytes(self.path)), 0
            return
        k = np.searchsorted(self.blocks[1], start, "right") - 1
        stored = self.stack.enter_context(open(self.path, "rb"))  # noqa: SIM115
        stored.seek(self.blocks[0, k])
        self.file = self.stack.enter_context(gzip.GzipFile(fileobj=stored))
        self.place = int(self.blocks[1, k])

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "stack": None, "file": None, "lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.stack, self.lock, self.process = ExitStack(), threading.Lock(), os.getpid()
        weakref.finalize(self, self.stack.close)


def _blocks(path: str) -> Indices | None:
    """Where each block of bgzip starts in the file and in its content. Each gives both sizes."""
    starts = [(0, 0)]
    with open(path, "rb") as file:
        while head := file.read(18):
            if head[:4] != b"\x1f\x8b\x08\x04" or head[12:14] != b"BC":
                return None
            end = starts[-1][0] + max(28, int.from_bytes(head[16:], "little") + 1)
            file.seek(end - 4)
            starts.append((end, starts[-1][1] + int.from_bytes(file.read(4), "little")))
    return np.array(starts[:-1]).T
