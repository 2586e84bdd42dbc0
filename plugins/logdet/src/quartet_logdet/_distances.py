"""Log-det distances between aligned sequences."""

import numpy as np
from numpy.typing import NDArray

import dendropy_quartet as dq
from quartet_logdet._alignments import Alignment, sequences_of

_BASES = np.frombuffer(b"ACGT", dtype=np.uint8)
_LETTERS = frozenset("ACGTU" + "RYSWKMBDHVNX?-")
#: How many sites are counted at once.
_SITES = 8192


def _letters(rows: list[tuple[str, str]]) -> NDArray[np.uint8]:
    """Return a row of capitals for each sequence, if they are aligned DNA or RNA."""
    if not rows or not rows[0][1]:
        raise dq.InputError("the alignment is empty")
    letters = np.empty((len(rows), len(rows[0][1])), dtype=np.uint8)
    allowed = _LETTERS | {letter.lower() for letter in _LETTERS}
    for row, (name, text) in enumerate(rows):
        if len(text) != letters.shape[1]:
            raise dq.InputError(
                f"{name} has {len(text):,} sites and {rows[0][0]} has {letters.shape[1]:,}; "
                "align the sequences first"
            )
        if strange := set(text) - allowed:
            site = min(map(text.index, strange))
            raise dq.InputError(
                f"{name} has {text[site]!r} at site {site + 1:,}; give DNA or RNA, "
                "with IUPAC codes, ? or - where the base is unknown"
            )
        letters[row] = np.frombuffer(text.upper().replace("U", "T").encode(), dtype=np.uint8)
    return letters


def logdet_distances(alignment: Alignment, *, format: str = "fasta") -> dq.Distances:
    """Return the log-det distance of each two sequences.

    With F the 4 × 4 table of their pairs of bases, and r and c its row and column
    sums, that is −(ln det F − (Σ ln r + Σ ln c) / 2) / 4. Each pair uses the sites
    where both have A, C, G or T. A pair whose determinant is not positive is a hole.

    Parameters
    ----------
    alignment
        A path, a mapping from names to sequences, a ``dendropy.DnaCharacterMatrix``,
        or a Biopython alignment.
    format
        For a path, its format as ``Bio.AlignIO`` names it.
    """
    rows = sequences_of(alignment, format)
    letters, size = _letters(rows), len(rows)
    counts = np.zeros((4 * size, 4 * size))
    for start in range(0, letters.shape[1], _SITES):
        has = letters[:, None, start : start + _SITES] == _BASES[:, None]
        flat = has.reshape(4 * size, -1).astype(np.float32)
        counts += flat @ flat.T
    tables = counts.reshape(size, 4, size, 4).swapaxes(1, 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        margins = np.log(tables.sum(axis=2) * tables.sum(axis=3)).sum(axis=2) / 2
        determinants = _determinants(tables)
        values = np.where(determinants > 0, (margins - np.log(determinants)) / 4, np.nan)
    values = np.triu(np.maximum(values, 0), 1)
    return dq.Distances([name for name, _ in rows], values + values.T)


def _determinants(tables: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return determinants, with 0 where only rounding makes one differ from 0."""
    return np.where(np.linalg.matrix_rank(tables) == 4, np.linalg.det(tables), 0.0)
