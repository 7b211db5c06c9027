"""Finding the tables of an OP2, and copying a part of one to a small OP2 of its own.

An OP2 is a row of Fortran blocks. A marker is a block of one word: a positive one announces a
block of data, a negative one counts the records of a table, and zero ends the table. That is the
same for every table and every solver, so a table can be passed over without being understood.
"""

import io
from collections.abc import Iterator, Sequence
from typing import IO, Literal, NamedTuple

_COPIED_BYTES = 1 << 20


class Record(NamedTuple):
    """The bytes `start:stop` of the file, with their markers. `head` is the start of the data."""

    start: int
    stop: int
    head: bytes


class Op2File:
    """An open OP2. Its methods raise ValueError if it is cut short or damaged."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, file.seek(0, io.SEEK_END)
        file.seek(0)
        first = file.read(4)
        self._order: Literal["little", "big"] = "little" if first[:1] != b"\0" else "big"
        self.word_bytes = self._integer(first)

    def _integer(self, data: bytes) -> int:
        return int.from_bytes(data, self._order, signed=True)

    def word(self, record: Record, index: int) -> int:
        """Return one of the first words of a record."""
        return self._integer(record.head[index * self.word_bytes :][: self.word_bytes])

    def _block(self, start: int) -> tuple[bytes, int]:
        """Return the first words of a block, and where the next block starts."""
        self._file.seek(start)
        length = self._file.read(4)
        size = self._integer(length)
        if size < 0 or start + size + 8 > self._size:
            raise ValueError("it ends inside a table")
        head = self._file.read(min(size, 4 * self.word_bytes))
        self._file.seek(start + 4 + size)
        if self._file.read(4) != length:
            raise ValueError(f"it is damaged at byte {start:,}")
        return head, start + size + 8

    def _marker(self, start: int) -> tuple[int, int]:
        head, stop = self._block(start)
        if len(head) != self.word_bytes:
            raise ValueError(f"it is damaged at byte {start:,}")
        return self._integer(head), stop

    def _record(self, start: int) -> Record:
        stop = start
        heads: list[bytes] = []
        while True:
            marker, after = self._marker(stop)
            if marker <= 0:
                return Record(start, stop, b"".join(heads[:1]))
            head, stop = self._block(after)
            heads.append(head)

    def tables(self) -> Iterator[list[Record]]:
        """Yield each table's records: its name, its trailer, its header, and then its data."""
        start = 0
        records: list[Record] = []
        while start < self._size or records:
            marker, after = self._marker(start)
            if marker == 0:
                start = after
                # A zero before a further record is an empty record, and not the table's end.
                if records and (start == self._size or self._marker(start)[0] >= 0):
                    yield records
                    records = []
                continue
            if marker < 0:
                start = after
            if marker < -1:
                # From the second record on, one word says what kind of record follows.
                count, after = self._marker(start)
                if count == 1:
                    start = self._block(after)[1]
            records.append(self._record(start))
            start = records[-1].stop

    def copy_table(self, records: Sequence[Record], output: IO[bytes]) -> None:
        """Write records as one table."""
        for index, record in enumerate(records):
            self._file.seek(record.start)
            for start in range(record.start, record.stop, _COPIED_BYTES):
                output.write(self._file.read(min(_COPIED_BYTES, record.stop - start)))
            output.write(self.markers(-1) if index == 0 else self.markers(-index - 1, 1, 0))
        output.write(self.markers(0))

    def markers(self, *values: int) -> bytes:
        length = self.word_bytes.to_bytes(4, self._order)
        words = (value.to_bytes(self.word_bytes, self._order, signed=True) for value in values)
        return b"".join(length + word + length for word in words)
