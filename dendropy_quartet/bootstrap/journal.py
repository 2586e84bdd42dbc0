"""The file to which replicate trees go as they are finished, which is also the checkpoint.

It is JSON, one value a line. The first names the format and the run, and each
further one is a replicate: its number, its tree's two arrays, and a checksum.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np

from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.topology import Topology

FORMAT = "dendropy-quartet bootstrap checkpoint"
VERSION = 1
_LONGEST_HEADER = 4096


def digest(value: object) -> str:
    """Hash a value by its content, alike in every process."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(np.ascontiguousarray(value).data).hexdigest() + str(value.shape)
    if isinstance(value, str | bytes | int | float | None):
        text = repr(value)
    elif isinstance(value, Mapping):
        text = repr(sorted(map(digest, value.items())))
    elif isinstance(value, set | frozenset):
        text = repr(sorted(map(digest, value)))
    elif isinstance(value, list | tuple | np.ndarray):
        text = repr(list(map(digest, value)))
    elif isinstance(value, partial):
        text = digest([value.func, value.args, value.keywords])
    elif hasattr(value, "__qualname__"):
        text = value.__qualname__
    elif dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        text = digest([type(value), fields])
    else:
        text = digest([type(value), vars(value)]) if hasattr(value, "__dict__") else repr(value)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _checksum(record: list[Any]) -> int:
    return zlib.crc32(json.dumps(record).encode())


class Journal:
    """The finished replicates of one run, in a file that is open to read and to append.

    `run` says, under names that a message can use, what the replicates depend on.
    """

    def __init__(
        self, file: IO[bytes], name: str, taxa: tuple[str, ...], run: Mapping[str, object]
    ) -> None:
        self._file, self._name, self.taxa = file, name, taxa
        self.finished = 0
        header = {"format": FORMAT, "version": VERSION, "run": dict(run)}
        file.seek(0)
        if first := file.readline(_LONGEST_HEADER):
            self._check(first, run)
            end = file.tell()
            # A line without its end was being written when the run was killed.
            while (line := file.readline()).endswith(b"\n"):
                self._tree(line, self.finished)
                self.finished, end = self.finished + 1, file.tell()
            file.truncate(end)
        else:
            self._write(header)

    def _check(self, line: bytes, run: Mapping[str, object]) -> None:
        try:
            header = json.loads(line)
            ours = header["format"] == FORMAT and line.endswith(b"\n")
            version = header["version"]
            theirs = dict(header["run"]) if version == VERSION else {}
        except (ValueError, TypeError, KeyError):
            ours = False
        if not ours:
            raise InputError(f"{self._name} exists, and is no checkpoint; choose another name")
        if version != VERSION:
            raise InputError(
                f"{self._name} is a checkpoint of format {version}, and this release reads "
                f"format {VERSION}; finish with the release that wrote it, or start a new one"
            )
        if changed := [key for key, value in run.items() if theirs.get(key) != value]:
            raise InputError(
                f"the checkpoint {self._name} is from a run that differs in its "
                f"{' and '.join(changed)}; run it as before, or name a new checkpoint"
            )

    def _tree(self, line: bytes, number: int) -> Topology:
        try:
            *record, checksum = json.loads(line)
            sound = checksum == _checksum(record) and record[0] == number
        except (ValueError, TypeError, IndexError):
            sound = False
        if not sound:
            raise InputError(
                f"{self._name}, line {number + 2}: the checkpoint is damaged, or two runs wrote "
                "to it at once; delete this line and all after it"
            )
        parent, taxon = np.array(record[1:], dtype=np.int32)
        return Topology(self.taxa, parent, taxon, np.full(len(parent), np.nan))

    def _write(self, value: object) -> None:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(json.dumps(value, separators=(",", ":")).encode() + b"\n")
            self._file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._name) from error

    def add(self, tree: Topology) -> None:
        """Append the next replicate."""
        record = [self.finished, tree.parent.tolist(), tree.taxon.tolist()]
        self._write([*record, _checksum(record)])
        self.finished += 1

    def trees(self, count: int) -> Iterator[Topology]:
        """Yield the first replicates."""
        self._file.seek(0)
        for number, line in enumerate(islice(self._file, 1, count + 1)):
            yield self._tree(line, number)
