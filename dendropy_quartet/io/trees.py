"""Recognising a file of trees, and listing the files that a path stands for."""

import os
import re

from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.forest import Forest
from dendropy_quartet.io.newick import parse_newick
from dendropy_quartet.io.nexus import is_nexus, parse_nexus_trees
from dendropy_quartet.io.text import Path

# A tree starts with '(', or is a lone tip that other trees follow.
_NEWICK_START = re.compile(rb"(?:\s|\[[^\]]*+\]++)*+(?:[^\s(),;]{1,200};\s++)*+\(")
_NESTED_TREE = re.compile(rb"\([^()\n]*+\(|\)[^()\n]*+\)|\);")
# In a table, parentheses may hold a cell's states, or the letter of a title.
_SET_OF_STATES = re.compile(rb"\([01][, /]?[01]\)")
_TITLE = re.compile(rb"\s*\(\w+\) [^()\n]*\n")
_SYSTEM_FILES = ("Thumbs.db", "desktop.ini", "__MACOSX")


def looks_like_newick(data: bytes) -> bool:
    """Tell whether a text is meant as Newick, even if it is broken."""
    if _TITLE.match(data):
        return False
    return bool(_NEWICK_START.match(data)) or (
        bool(_NESTED_TREE.search(_SET_OF_STATES.sub(b"?", data[:4096])))
        and data[-4096:].rstrip().endswith(b";")
    )


def parse_trees(data: bytes, name: str, *, details: bool = False) -> Forest:
    """Parse Newick or NEXUS text from `as_utf8` that holds at least one tree."""
    if is_nexus(data):
        forest = parse_nexus_trees(data, name, details=details)
    elif data[:200].lstrip().startswith((b">", b"<")):
        kind = "FASTA sequences" if data.lstrip().startswith(b">") else "XML or a web page"
        raise InputError(f"{name}, line 1: this is {kind}, not trees in Newick or NEXUS")
    else:
        forest = parse_newick(data, name, details=details)
    if not len(forest):
        raise InputError(f"{name} is empty: it holds no tree")
    return forest


def files_in(path: Path) -> list[Path]:
    """Return the path itself or, for a folder, its visible files in name order."""
    if not os.path.isdir(path):
        return [path]
    try:
        names = sorted(os.listdir(path))
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    files: list[Path] = [
        os.path.join(path, name)
        for name in names
        if not name.startswith(".") and name not in _SYSTEM_FILES
    ]
    if not files:
        raise InputError(f"the folder {os.fspath(path)} holds no files")
    return files
