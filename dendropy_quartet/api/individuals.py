"""Species maps, in every form that users give them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

from dendropy_quartet.core.errors import InputError, counted, listed, warn
from dendropy_quartet.core.taxa import match_names, suggestion
from dendropy_quartet.io.species_map import Entry, read_species_map
from dendropy_quartet.io.text import Path

#: A file, {individual: species}, {species: [individuals]}, or a function of the label.
SpeciesMap: TypeAlias = (
    Path | Mapping[str, str] | Mapping[str, Iterable[str]] | Callable[[str], str]
)


def species_of(species_map: SpeciesMap, labels: Sequence[str]) -> list[str]:
    """Return the species of each label."""
    if isinstance(species_map, str | os.PathLike):
        return _look_up(read_species_map(species_map), labels)
    if isinstance(species_map, Mapping):
        return _look_up(_entries(species_map), labels)
    if not callable(species_map):
        raise InputError("species_map must be a path, a dict or a function of the label")
    return [_call(species_map, label) for label in labels]


def _entries(mapping: Mapping[str, str] | Mapping[str, Iterable[str]]) -> list[Entry]:
    entries = []
    for key, value in mapping.items():
        if isinstance(value, str) or not isinstance(value, Iterable):
            entries.append(Entry(str(key), str(value), "the species map", from_table=True))
        else:
            entries += [Entry(str(name), str(key), "the species map") for name in value]
    return entries


def _call(function: Callable[[str], str], label: str) -> str:
    try:
        species = function(label)
    except Exception as error:
        raise InputError(f"the species map raised {error!r} for the label {label!r}") from error
    if not isinstance(species, str) or not species:
        raise InputError(f"the species map gave {species!r}, not a name, for the label {label!r}")
    return species


def _look_up(entries: list[Entry], labels: Sequence[str]) -> list[str]:
    matches = match_names(labels, (entry.individual for entry in entries))
    if len(matches) < len(set(labels)) and all(entry.from_table for entry in entries):
        turned = match_names(labels, (entry.species for entry in entries))
        if len(turned) > len(matches):
            matches = turned
            entries = [Entry(entry.species, entry.individual, entry.place) for entry in entries]
    known: dict[str, Entry] = {}
    for entry in entries:
        first = known.setdefault(entry.individual, entry)
        if first.species != entry.species:
            raise InputError(
                f"{entry.place}: the individual {entry.individual!r} is under both "
                f"{first.species!r} and {entry.species!r}; keep one"
            )
    if missing := [label for label in labels if label not in matches]:
        raise InputError(
            f"the species map lacks {counted(len(missing), 'label')}: "
            f"{listed(map(repr, missing))}{suggestion(missing[0], list(known)[:5000])}; "
            "give every label a species"
        )
    species = [known[matches[label]].species for label in labels]
    # The first row may be a header.
    if absent := sorted({entry.species for entry in entries[1:]} - set(species)):
        warn(f"the loci have no individual of these species of the map: {listed(absent)}")
    return species
