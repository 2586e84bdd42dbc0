"""Recognising the format of a matrix by its content."""

from dendropy_quartet.core.cells import Cells
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.io.matrix_nexus import parse_nexus_matrix
from dendropy_quartet.io.matrix_phylip import FASTA_START, PHYLIP_HEADER, parse_fasta, parse_phylip
from dendropy_quartet.io.nexus import is_nexus
from dendropy_quartet.io.text import ZIP_SIGNATURE


def parse_matrix(data: bytes, name: str, taxa_in: str | None = None) -> Cells:
    """Read a workbook, or a text from `as_utf8`."""
    if is_nexus(data):
        parse = parse_nexus_matrix
    elif FASTA_START.match(data):
        parse = parse_fasta
    elif PHYLIP_HEADER.match(data):
        parse = parse_phylip
    else:
        return _parse_table(data, name, taxa_in)
    if taxa_in == "columns":
        raise InputError(f"{name} says itself where its taxa are; --taxa-in is for tables")
    return parse(data, name)


def _parse_table(data: bytes, name: str, taxa_in: str | None) -> Cells:
    from dendropy_quartet.io.matrix_layout import neither, table_cells
    from dendropy_quartet.io.matrix_tables import text_grid, workbook_grid

    if data[:200].lstrip().lower().startswith((b"<?xml", b"<!doctype", b"<html", b"<nex")):
        raise neither(name, "it is XML or a web page")
    read = workbook_grid if data.startswith(ZIP_SIGNATURE) else text_grid
    return table_cells(read(data, name), taxa_in)
