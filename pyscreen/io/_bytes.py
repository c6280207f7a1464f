"""The bytes of a file, whatever it is packed in, if they fit in memory."""

import importlib
import io
import os
import re
import tempfile
import zipfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from pyscreen._memory import in_units, usable_memory
from pyscreen._messages import count, listing

__all__ = [
    "WAY_ROUND", "content_name", "cut_short", "is_bgzf", "is_packed", "open_bytes", "read_bytes",
    "read_parts", "require_room", "unpacked",
]  # fmt: skip

PACKED = {
    "gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "lzma": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd", "zip": rb"PK(\x03\x04|\x05\x06)",
}  # fmt: skip
ENDINGS = re.compile(r"(\.(gz|bgz|bz2|xz|zst|zip))+$", re.IGNORECASE)
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
STEP = 2**24
WAY_ROUND = (
    "Split it by features, or convert it to a format that stays on disk: .npy, .h5ad, .zarr, or "
    "for genotypes .bed."
)


def cut_short(path: str, evidence: str) -> ValueError:
    return ValueError(f"{path} is cut short: {evidence}. Download or copy it again.")


def require_room(path: str, nbytes: float, size: str) -> None:
    if nbytes > (limit := usable_memory()):
        raise MemoryError(
            f"{path} is too large for memory: it holds {size}, and reading that would take "
            f"{in_units(nbytes)} of the {in_units(limit)} that there are. {WAY_ROUND}"
        )


def _packing(start: bytes) -> str | None:
    return next((name for name, mark in PACKED.items() if re.match(mark, start)), None)


def _start(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read(16)


def is_packed(path: str) -> bool:
    return os.path.isfile(path) and _packing(_start(path)) is not None


def is_bgzf(path: str) -> bool:
    """bgzip writes gzip in blocks, each of which can be unpacked alone."""
    start = _start(path)
    return start[:4] == BGZF_END[:4] and start[10:] == BGZF_END[10:16]


def _only_member(path: str, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    hidden = re.compile(r"(^|/)(__MACOSX/.*|\.[^/]*|Thumbs\.db|)$")  # or a folder
    files = [one for one in archive.infolist() if not hidden.search(one.filename)]
    notes = re.compile(r"(^|/)(readme|licen[cs]e)[^/]*$", re.IGNORECASE)
    files = [one for one in files if not notes.search(one.filename)] or files
    if len(files) != 1:
        raise ValueError(
            f"{path} is a zip archive of {count(len(files), 'file')} "
            f"({listing([one.filename for one in files])}). Unpack it, and name the one to read."
        )
    return files[0]


def content_name(path: str) -> str:
    """The name that the file would have if it were unpacked."""
    if path.lower().endswith(".zip") and os.path.isfile(path) and _packing(_start(path)) == "zip":
        with zipfile.ZipFile(path) as archive:
            path = _only_member(path, archive).filename
    return ENDINGS.sub("", os.path.basename(path))


@contextmanager
def _layers(path: str) -> Iterator[tuple[Any, Any]]:
    """The file as it is stored, and its content."""
    with ExitStack() as stack:
        stored = stack.enter_context(open(path, "rb"))
        file: Any = stored
        for depth in range(2):  # a browser or a zip may pack a packed file again
            packing = _packing(file.peek(16))
            if packing == "zip" and not depth:
                archive = stack.enter_context(zipfile.ZipFile(file))
                file = archive.open(_only_member(path, archive))
            elif packing == "zstd":
                import pyarrow as pa

                file = pa.CompressedInputStream(file, "zstd")
            elif packing not in (None, "zip"):
                file = importlib.import_module(packing).open(file)
            else:
                break
            file = stack.enter_context(io.BufferedReader(file, 2**16))
        yield stored, file


@contextmanager
def open_bytes(path: str) -> Iterator[Any]:
    _require_end(path)
    with _layers(path) as (_, file):
        yield file


def _require_end(path: str) -> None:
    if os.path.isfile(path) and is_bgzf(path):
        with open(path, "rb") as file:
            file.seek(max(0, os.path.getsize(path) - len(BGZF_END)))
            if file.read() != BGZF_END:
                raise cut_short(path, "it lacks the block with which bgzip ends a file")


def read_bytes(path: str) -> bytes:
    content = io.BytesIO()
    content.writelines(read_parts(path, cells=False))
    return content.getvalue()


def read_parts(path: str, *, cells: bool) -> Generator[bytes, None, None]:
    """The size of the whole is judged from the part so far, so that a refusal comes early.

    With `cells` the content is a delimited table, each of whose cells is to become a number.
    """
    _require_end(path)
    done, whole = 0, os.path.getsize(path)
    with _layers(path) as (stored, file):
        cost = 0.0  # for each byte
        while part := file.read(STEP):
            if not cost:
                breaks = max(part.count(mark, 0, 2**20) for mark in b",;\t ") * 13
                breaks += part.count(b"\n", 0, 2**20) * 100
                cost = 2 + cells * breaks / min(len(part), 2**20)
            done += len(part)
            size: float = done
            if len(part) == STEP and whole:
                if stored.tell() < STEP / 16 and size < 16 * STEP:
                    yield part
                    continue  # too little to judge by, as unpacking reads ahead
                size *= whole / stored.tell()
            about = in_units(size) if file is stored else f"about {in_units(size)} when unpacked"
            require_room(path, cost * size, about)
            yield part


@contextmanager
def unpacked(path: str) -> Iterator[str]:
    """A file with the content, for a library that reads only by name."""
    if not ENDINGS.search(path) or not os.path.isfile(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = os.path.join(folder, "content" + os.path.splitext(content_name(path))[1])
        with open_bytes(path) as source, open(copy, "wb") as target:
            while part := source.read(STEP):
                target.write(part)
                require_room(path, target.tell(), f"over {in_units(target.tell())} when unpacked")
        yield copy
