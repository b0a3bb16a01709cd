"""Splits long and regular delimited text straight into columns, a few blocks at once."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from io import BufferedIOBase
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from capmkt.core.coded import Coded, narrowest
from capmkt.core.vector import Array
from capmkt.io.formats.delimited import first_rows
from capmkt.io.limits import LONGEST_CELL

BLOCK_BYTES = 6 * 1024**2
_MOST_THREADS = 8
_HEAD = 200_000


class _Part(NamedTuple):
    """One column of one block."""

    distinct: Any
    codes: Array

    def cycle(self) -> int:
        """How many values it goes round and round, as a meter's times do; 0 if it does not."""
        length = len(self.distinct)
        return length * (2 * length < len(self.codes) and np.array_equal(self.codes[length:], self.codes[:-length]))


def _indices(chunk: Any) -> Array:
    return np.frombuffer(chunk.indices.buffers()[1], np.int32, len(chunk), 4 * chunk.offset)


def _part(column: Any, cycle: int) -> _Part | None:
    """None if it leaves its `cycle`. Within one, only the first round needs to be looked at cell by cell."""
    import pyarrow as pa

    if not cycle:
        chunks = column.unify_dictionaries().chunks
        kind = narrowest(len(distinct := chunks[0].dictionary))
        return _Part(distinct, np.concatenate(list(map(_indices, chunks)), dtype=kind, casting="unsafe"))
    if len(column) <= cycle or not column.slice(cycle).equals(column.slice(0, len(column) - cycle)):
        return None
    codes = np.tile(np.arange(cycle, dtype=narrowest(cycle)), len(column) // cycle + 1)[: len(column)]
    return _Part(pa.concat_arrays(column.slice(0, cycle).chunks), codes)


def _is_well_quoted(block: bytearray, separator: str) -> bool:
    """Whether every quote opens a cell, closes one, or is doubled within one."""
    raw, allowed = np.frombuffer(block, np.uint8), np.zeros(256, dtype=bool)
    allowed[list(f'{separator}\r\n"'.encode())] = True
    at = np.flatnonzero(raw == ord('"'))
    before, after = raw.take(at[::2] - 1, mode="clip"), raw.take(at[1::2] + 1, mode="clip")
    return len(before) == len(after) and bool(allowed[before].all() and allowed[after].all())


def _parts(block: bytearray, separator: str, cycles: list[int]) -> list[_Part] | None:
    """None if the block is not regular. `cycles` has the one that is expected of each column."""
    import pyarrow as pa
    from pyarrow import csv as arrow

    quotes, names = b'"' in block, [str(at) for at in range(len(cycles))]
    if b"\0" in block or (quotes and not _is_well_quoted(block, separator)):
        return None
    read = arrow.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1)
    parse = arrow.ParseOptions(delimiter=separator, quote_char=quotes and '"', ignore_empty_lines=False)
    kinds = (pa.binary() if cycle else pa.dictionary(pa.int32(), pa.binary()) for cycle in cycles)
    convert = arrow.ConvertOptions(column_types=dict(zip(names, kinds, strict=True)))
    try:
        table = arrow.read_csv(pa.BufferReader(pa.py_buffer(block)), read, parse, convert)
    except pa.ArrowException:
        return None
    if (quotes or b"\r" in block) and table.num_rows != block.count(b"\n") + (not block.endswith(b"\n")):
        return None
    found = list(filter(None, map(_part, table.columns, cycles)))
    return found if len(found) == len(cycles) else None


def _fresh(block: bytearray) -> bytearray:
    """Room for a block. The last one's is used again, unless a thread of pyarrow's has yet to let go of it."""
    with suppress(BufferError):
        if len(block) > BLOCK_BYTES:
            del block[BLOCK_BYTES:]
            return block
    return bytearray(BLOCK_BYTES)


class _Splitter:
    def __init__(self, stream: BufferedIOBase, separator: str, width: int) -> None:
        self._stream, self._separator, self._lock = stream, separator, Lock()
        self._cycles = self._no_cycles = [0] * width
        self.blocks: list[list[_Part]] = []
        self.regular = True

    def _split(self, block: bytearray) -> list[_Part] | None:
        """The first block shows which columns go round. They are expected to until one does not."""
        if any(cycles := self._cycles):
            if parts := _parts(block, self._separator, cycles):
                return parts
            self._cycles = self._no_cycles
        return _parts(block, self._separator, self._no_cycles)

    def work(self) -> None:
        """Takes whole lines, so many at a time that a long file is never all in memory."""
        block = bytearray()
        while self.regular:
            block = _fresh(block)
            with self._lock:
                if not (size := self._stream.readinto(block)):
                    return
                block[size:] = self._stream.readline()
                self.blocks.append(own := list[_Part]())
            if parts := self._split(block):
                own += parts
                if own is self.blocks[0]:
                    self._cycles = [part.cycle() for part in parts]
            else:
                self.regular = False


def _joined(parts: list[_Part]) -> Coded[str]:
    import pyarrow as pa

    each = [pa.DictionaryArray.from_arrays(_counted(len(part.distinct)), part.distinct, safe=False) for part in parts]
    chunks = pa.chunked_array(each).unify_dictionaries().chunks
    distinct = chunks[0].dictionary.view(pa.string())
    distinct.validate(full=True)
    codes, at = np.empty(sum(len(part.codes) for part in parts), narrowest(len(distinct))), 0
    for part, chunk in zip(parts, chunks, strict=True):
        _indices(chunk).astype(codes.dtype).take(part.codes, out=codes[at : (at := at + len(part.codes))], mode="clip")
    return Coded(distinct.to_pylist(), codes)


def _counted(length: int) -> Any:
    import pyarrow as pa

    return pa.Array.from_buffers(pa.int32(), length, [None, pa.py_buffer(np.arange(length, dtype=np.int32))])


def columns(stream: BufferedIOBase, separator: str, skipped: int) -> list[Coded[str]] | None:
    """The columns of UTF-8 text under its first lines. None unless each line is one row, and all are equally wide."""
    import pyarrow as pa

    if any(b"\r" in stream.readline().rstrip(b"\n")[:-1] for _ in range(skipped)):
        return None
    start = stream.tell()
    head = first_rows(stream.read(_HEAD).decode(errors="replace"), separator)
    stream.seek(start)
    splitter = _Splitter(stream, separator, max((len(cells) for _, cells in head), default=0) or 1)
    with ThreadPoolExecutor(threads := min(pa.cpu_count(), _MOST_THREADS)) as pool:
        try:
            for each in [pool.submit(splitter.work) for _ in range(threads)]:
                each.result()
            if splitter.regular and splitter.blocks:
                found = list(pool.map(_joined, map(list, zip(*splitter.blocks, strict=True))))
                return found if all(max(map(len, each.distinct)) <= LONGEST_CELL for each in found) else None
        except pa.ArrowInvalid:  # it is not UTF-8
            pass
        finally:
            splitter.regular = False  # an interruption does not wait for the rest of the file
            splitter.blocks = []
            pa.default_memory_pool().release_unused()
    return None
