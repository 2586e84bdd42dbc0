"""Finding the states, the taxa and the insertions in a table that people laid out.

The states are one rectangle. Titles, names, positions and notes lie around it, and
are peeled off from the edges inwards; whatever is left must be a state, so a slip
within the rectangle is an error and never a reason to pass over a row or column.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dendropy_quartet.core.arrays import Flags, Ints
from dendropy_quartet.core.cells import BAD, BLANK, DASH, Cells, States, cell_place, settled
from dendropy_quartet.core.errors import InputError, counted, listed
from dendropy_quartet.io.matrix_grid import Grid

_TAXON = r"tax(on|a)|species|samples?|individuals?|specimens?|organisms?|otus?|strains?"
_LOCUS = r"loc(us|i)|markers?|insertions?|sites?|characters?|elements?|retroelements?|te"
_PLACE = r"chr(om(osome)?)?|scaffold|contig|seqid|seqnames?"
_POSITION = r"pos(ition)?|(chrom ?)?start|coordinates?|location"
_DETAIL = r"(chrom ?)?end|stop|strand|orientation|tsd"
_TALLY = r"score|count|totals?|sum|freq(uency)?"
_OTHER = (
    r"ids?|names?|no|nr|number|index|length|size|(sub)?family|type|class|order|group|clade"
    r"|notes?|comments?|remarks?|references?|source|sex"
)


def _heading(*words: str) -> re.Pattern[str]:
    return re.compile(rf"\W*({'|'.join(words)})([ _.]?(id|name|no|number|\(?bp\)?))?\W*", re.I)


_SAYS_TAXA, _SAYS_LOCI = _heading(_TAXON), _heading(_LOCUS)
_SAYS_PLACE, _SAYS_POSITION = _heading(_PLACE), _heading(_POSITION)
_SAYS_GENOME = _heading(_PLACE, _POSITION, _DETAIL)
_SAYS_NO_STATES = _heading(_TAXON, _LOCUS, _PLACE, _POSITION, _DETAIL, _TALLY, _OTHER)
_SAYS_NO_NAMES = _heading(_PLACE, _POSITION, _DETAIL, _TALLY)
_SENTENCE = re.compile(r"^[#*†]|[:=] |\S+ \S+ \S+ \S|^(table|supp|note)", re.I)
_LOCUS_NAME = re.compile(
    rf"({_LOCUS}|{_PLACE}|l|loc|ins|m|c|col|char|v|x|sine|line|ltr|alu|cr|erv)?[ _.-]?\d.*"
    r"|.*[:_]\d{4,}.*",
    re.I,
)
_TAXON_NAME = re.compile(rf"({_TAXON}|t|sp|ind)[ _.-]?\d+", re.I)
#: How many lines at each edge may be something else than states.
_MARGIN = 100


def _real(codes: States) -> Flags:
    return (codes >= 0) & (codes < BAD)


def neither(source: str, detail: str) -> InputError:
    """Return the error for a file that is not data at all."""
    return InputError(
        f"{source} holds neither gene trees nor a 0/1 matrix: {detail}. Give trees in Newick or "
        "NEXUS, or a matrix in NEXUS, PHYLIP, FASTA, CSV, TSV or xlsx"
    )


def _is_extra(grid: Grid, row: int, across: Ints) -> bool | None:
    """Tell whether a row is something else than states; None if it has only a name."""
    codes = grid.codes[row, across]
    bad, real = int((codes >= BAD).sum()), int(_real(codes).sum())
    texts = grid.row(row)
    labels = [text for text in texts[: across[0]] if text.strip("-")]
    if labels and _SAYS_NO_STATES.fullmatch(labels[0]):
        return True
    if (codes == BLANK).all():
        return not labels or bool(_SENTENCE.search(labels[0][:200])) or None
    if not bad:
        # A rule under the header.
        return bool(across[0] and not labels and (codes == DASH).all())
    cells = [texts[column] for column in across[:1000].tolist()]
    if any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1)):
        # Numbering, unless a short row of a named taxon merely looks like it.
        return len(cells) > 3 or not labels or row == 0
    odd = {text for text, code in zip(cells, codes.tolist(), strict=False) if code >= BAD}
    slips = odd <= {"2", "2.0"} or (real > 0 and (len(odd) < 3 or max(map(len, odd)) == 1))
    return bad > real and not slips


def _body(grid: Grid, across: Ints) -> Ints:
    """Return the rows that hold states in the columns `across`."""
    rows = np.flatnonzero((grid.codes != BLANK).any(axis=1))
    for _ in ("top", "bottom"):
        peeled = 0
        for index, row in enumerate(rows[:_MARGIN].tolist()):
            extra = _is_extra(grid, row, across)
            if extra is False:
                break
            peeled = index + 1 if extra else peeled
        rows = rows[peeled:][::-1]
    if not len(rows):
        raise neither(grid.source, "it has no rows and columns of 0s and 1s")
    return rows


def _own_heading(above: list[str]) -> str:
    """Choose among the cells above a column, some of which may head rows instead."""
    known = [text for text in above if _SAYS_NO_STATES.fullmatch(text)]
    if len(known) > 1:
        above = [text for text in known if not _SAYS_GENOME.fullmatch(text)]
    return above[-1] if above else ""


@dataclass(frozen=True, eq=False)
class _Axis:
    """The rows of states in a grid, and the columns beside them that may name them."""

    grid: Grid
    rows: Ints
    #: The columns that hold states.
    across: Ints

    @cached_property
    def margins(self) -> list[tuple[str, list[str]]]:
        """The heading and the cells of each other column that says something of these rows."""
        others = np.setdiff1d(np.arange(self.grid.codes.shape[1]), self.across)
        used = others[(self.grid.codes[np.ix_(self.rows, others)] != BLANK).any(axis=0)]
        found = []
        for column in used.tolist():
            texts = self.grid.column(column)
            heading = _own_heading([text for text in texts[: self.rows[0]] if text])
            found.append((heading, [texts[row] for row in self.rows.tolist()]))
        return found

    @cached_property
    def naming(self) -> int | None:
        """Which of `margins` most looks like names."""

        def merit(index: int) -> tuple[bool, ...]:
            heading, cells = self.margins[index]
            return (
                not _SAYS_NO_NAMES.fullmatch(heading),
                bool(_SAYS_TAXA.fullmatch(heading) or _SAYS_LOCI.fullmatch(heading))
                and 2 * len(set(cells)) > len(cells),
                2 * len(set(cells)) > len(cells) and not all(map(str.isdigit, cells)),
                len(set(cells)) == len(cells),
            )

        full = [i for i, (_, cells) in enumerate(self.margins) if 2 * cells.count("") < len(cells)]
        return max(full, key=merit, default=None)

    @cached_property
    def names(self) -> list[str]:
        """The name of each row; nothing if they have none."""
        if self.naming is None:
            return []
        heading, cells = self.margins[self.naming]
        places, positions = self._under(_SAYS_PLACE), self._under(_SAYS_POSITION)
        if _SAYS_GENOME.fullmatch(heading) and places and positions:
            return [f"{place}:{at}" for place, at in zip(places, positions, strict=True)]
        # An apostrophe keeps a spreadsheet from running a name as a formula.
        return [cell[1:] if re.match("'+[-=+@]", cell) else cell for cell in cells]

    def _under(self, heading: re.Pattern[str]) -> list[str]:
        return next((cells for text, cells in self.margins if heading.fullmatch(text)), [])

    def like_taxa(self) -> int:
        """Weigh the signs that these rows are taxa, against those that they are insertions."""
        if self.naming is None:
            return -5
        heading, names = self.margins[self.naming][0], [name[:200] for name in self.names[:1000]]
        return (
            2 * bool(_SAYS_TAXA.fullmatch(heading))
            - 2 * bool(_SAYS_LOCI.fullmatch(heading))
            - 4 * bool(self._under(_SAYS_GENOME))
            + 3 * all(map(_TAXON_NAME.fullmatch, names))
            - 3 * all(map(_LOCUS_NAME.fullmatch, names))
            - 2 * all(any(map(str.isdigit, name)) for name in names)
        )

    def passed_over(self) -> list[str]:
        """Name the margins that were not used."""
        return [
            repr(heading or cells[0])
            for index, (heading, cells) in enumerate(self.margins)
            if index != self.naming
        ]


def _taxa_in_rows(rows: _Axis, columns: _Axis) -> bool:
    down, across = len(rows.rows), len(columns.rows)
    # The corner cell heads both, and by custom speaks of what is below it.
    corner = ""
    if rows.naming is not None and columns.naming is not None:
        corner = columns.margins[columns.naming][0]
        corner = corner if corner == rows.margins[rows.naming][0] else ""
    weight = rows.like_taxa() - columns.like_taxa()
    weight += 2 * (bool(_SAYS_TAXA.fullmatch(corner)) - bool(_SAYS_LOCI.fullmatch(corner)))
    weight -= 4 * bool(_SAYS_GENOME.fullmatch(corner))
    # Insertions outnumber taxa, though fewer than four cannot be the taxa.
    ratio = max(down, across) / min(down, across) if min(down, across) >= 4 else 1
    weight += (1 if across > down else -1) * (2 * (ratio >= 3) + 2 * (ratio >= 10))
    if abs(weight) < 2:
        raise InputError(
            f"{rows.grid.source}: it is unclear whether the taxa are the {counted(down, 'row')} "
            f"({listed(rows.names, 3)}) or the {counted(across, 'column')} "
            f"({listed(columns.names, 3)}); say --taxa-in rows or --taxa-in columns "
            "(taxa_in='rows' or 'columns' in read_matrix)"
        )
    return weight > 0


def _check_widths(grid: Grid, rows: _Axis, columns: _Axis, in_rows: bool) -> None:
    """Refuse a row of a text file that ends early or runs on."""
    if grid.widths is None:
        return
    widths = np.minimum(grid.widths[rows.rows], columns.rows[-1] + 1)
    usual = Counter(widths.tolist()).most_common(1)[0][0]
    named = len(columns.names) and columns.names[-1]
    usual = int(columns.rows[-1]) + 1 if named else usual
    for row in np.flatnonzero(widths != usual)[:1].tolist():
        column = int(np.searchsorted(columns.rows, min(widths[row], usual)))
        name = rows.names[row] if rows.names else ""
        if in_rows:
            cell = cell_place(name, column, columns.names)
        else:
            cell = cell_place(columns.names[column], row, rows.names)
        fault = "ends before this cell" if widths[row] < usual else "runs on past the others"
        raise InputError(
            f"{grid.place(rows.rows[row])}, {cell}: the row {fault}; "
            "give every row one cell for each column, with ? for missing"
        )


def table_cells(grid: Grid, taxa_in: str | None) -> Cells:
    """Read the matrix in a table, with its taxa in ``"rows"``, ``"columns"`` or as it seems."""
    real = _real(grid.codes)
    if not real.any():
        first = next((text for text in grid.row(0) if text), "") if len(grid.codes) else ""
        raise neither(grid.source, f"it starts with {first[:40]!r}" if first else "it is empty")
    # A first guess at the columns, which two rounds of peeling correct.
    speaking = real.sum(axis=1) * 4 >= real.sum(axis=1).max()
    clean = real[speaking].sum(axis=0) >= (grid.codes[speaking] >= BAD).sum(axis=0)
    across = np.flatnonzero(clean & real.any(axis=0))
    del real
    if not len(across):
        raise neither(grid.source, "it has no rows and columns of 0s and 1s")
    across = _body(grid.turned, _body(grid, across))
    down = _body(grid, across)
    rows, columns = _Axis(grid, down, across), _Axis(grid.turned, across, down)
    if not rows.names and not columns.names:
        raise InputError(f"{grid.source} names no taxa; put their names in its first column or row")
    in_rows = _taxa_in_rows(rows, columns) if taxa_in is None else taxa_in == "rows"
    taxa, loci = (rows, columns) if in_rows else (columns, rows)
    where = "rows" if in_rows else "columns"
    if not taxa.names:
        raise InputError(f"{grid.source}: its {where} have no names, so they cannot be the taxa")
    _check_widths(grid, rows, columns, in_rows)

    def describe(taxon: int, locus: int) -> str:
        row, column = (taxon, locus) if in_rows else (locus, taxon)
        text = grid.row(down[row])[across[column]]
        cell = cell_place(taxa.names[taxon], locus, loci.names)
        return f"{grid.place(down[row])}, {cell}: {text[:40]!r}"

    codes = grid.codes.take(down, axis=0).take(across, axis=1)
    states, signs = settled(codes if in_rows else np.ascontiguousarray(codes.T), describe)
    notes = [f"Took the taxa from the table's {where}: {listed(taxa.names, 3)}.", *signs]
    for word, passed in (("columns", rows.passed_over()), ("rows", columns.passed_over())):
        notes += [f"Passed over these {word} as not states: {listed(passed)}."] * bool(passed)
    outside = np.setdiff1d(np.arange(len(grid.codes)), down)
    titles = outside[(grid.codes[np.ix_(outside, across)] == BLANK).all(axis=1)].tolist()
    if texts := [repr(text[:40]) for row in titles for text in [*filter(None, grid.row(row))][:1]]:
        notes.append(f"Passed over as titles or notes: {listed(texts, 3)}.")
    return Cells(taxa.names, states, grid.source, loci.names, tuple(notes))
