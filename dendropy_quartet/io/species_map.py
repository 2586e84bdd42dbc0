"""Files that say which species each individual belongs to."""

import csv
import re
from dataclasses import dataclass

from dendropy_quartet.core.errors import InputError, warn
from dendropy_quartet.io.text import Path, read_text, source_name

_SEPARATORS = "\t;,"
_NAME = r"'(?:[^']|'')*'|\"[^\"]*\""
_SPECIES_FIRST = re.compile(rf"\s*({_NAME}|[^:\t]+?)\s*:(.*)")
_BETWEEN_COMMAS = re.compile(rf"\s*({_NAME}|[^,;\t]+)")
_BETWEEN_BLANKS = re.compile(rf"{_NAME}|\S+")


@dataclass(frozen=True)
class Entry:
    """One individual of one species, and where that was said."""

    individual: str
    species: str
    place: str
    #: Whether it comes from a two-column row, whose columns may be the other way round.
    from_table: bool = False
    #: Whether that row has further columns.
    wide: bool = False


def read_species_map(path: Path) -> list[Entry]:
    """Read lines of ``Elk:e1,e2``, ``Elk 2 e1 e2`` or ``e1<TAB>Elk``.

    A header row gives an entry that matches no leaf, and so does no harm.
    """
    name = source_name(path)
    lines = [
        (f"{name}, line {number}", line)
        for number, line in enumerate(read_text(path).decode().split("\n"), 1)
        if line.strip(" \t,;") and not line.lstrip().startswith(("#", "sep="))
    ]
    entries = []
    for index, (place, line) in enumerate(lines):
        found = _entries(line, place)
        if not found and (index or len(lines) == 1):
            raise InputError(
                f"{place}: cannot read {line.strip()[:60]!r}; write 'Species:ind1,ind2', "
                "'Species 2 ind1 ind2', or an individual and its species with a tab between"
            )
        entries += found
    if not entries:
        raise InputError(f"the species map {name} is empty")
    if wide := next((entry for entry in entries[1:] if entry.wide), None):
        warn(f"{wide.place}: read the first two columns, {wide.individual!r} and {wide.species!r}")
    return entries


def _entries(line: str, place: str) -> list[Entry]:
    if match := _SPECIES_FIRST.fullmatch(line):
        individuals = map(_unquoted, _BETWEEN_COMMAS.findall(match[2]))
        return [Entry(name, _unquoted(match[1]), place) for name in individuals if name]
    fields = _fields(line.strip(" \t,;"))
    if len(fields) < 2 or not all(fields[:2]):
        return []
    if len(fields) == 2:
        return [Entry(fields[0], fields[1], place, from_table=True)]
    if not fields[1].isdecimal():
        # Where only blanks divide the words, a third may be part of a name.
        in_columns = any(separator in line.strip() for separator in _SEPARATORS)
        return [Entry(fields[0], fields[1], place, from_table=True, wide=True)] * in_columns
    if fields[1].lstrip("0") != str(len(fields) - 2):
        raise InputError(
            f"{place}: {fields[0]!r} is said to have {fields[1]} individuals, "
            f"but {len(fields) - 2} follow; correct the number"
        )
    return [Entry(individual, fields[0], place) for individual in fields[2:]]


def _fields(line: str) -> list[str]:
    for separator in _SEPARATORS:
        if separator in re.sub(_NAME, "", line):
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                return []
            cells = [_unquoted(cell) for cell in cells]
            # Tabs may be doubled to align two columns; in a wider table a gap is an empty cell.
            return (
                [cell for cell in cells if cell] if cells[1:-1] == [""] * len(cells[2:]) else cells
            )
    return [_unquoted(word) for word in _BETWEEN_BLANKS.findall(line)]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace("''", "'") if re.fullmatch(_NAME, text) else text
