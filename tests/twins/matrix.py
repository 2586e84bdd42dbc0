"""Matrices as strings of states, and their columns as trees of nested tuples."""

from itertools import compress


def random_rows(rng, rows, columns, missing=0.0):
    """Return rows of 0, 1 and ?, with repeated columns; the first column is informative."""
    pool = []
    for _ in range(columns):
        share = rng.random()
        pool.append(
            ["?" if rng.random() < missing else "01"[rng.random() < share] for _ in range(rows)]
        )
    chosen = [["01"[row % 2] for row in range(rows)], *rng.choices(pool, k=columns - 1)]
    return ["".join(row) for row in zip(*chosen, strict=True)]


def sides(names, rows):
    """Return the present and the absent names of every column."""
    return [
        tuple(tuple(compress(names, (cell == state for cell in column))) for state in "10")
        for column in zip(*rows, strict=True)
    ]


def single_split_trees(names, rows):
    """Return a tree for each informative column."""
    return [pair for pair in sides(names, rows) if min(map(len, pair)) >= 2]


def as_rows(matrix):
    """Return an `InsertionMatrix` as {name: string of states}."""
    rows = ("".join("01?"[state] for state in row) for row in matrix.to_numpy().tolist())
    return dict(zip(matrix.row_names, rows, strict=True))
