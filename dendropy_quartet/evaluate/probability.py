"""The exact probability of a rooted gene-tree topology in a species tree.

The sum over coalescent histories is taken one population at a time.
Within a population, only the largest gene subtrees whose leaves all lie below it can
coalesce. For each of them it is enough to know the number k of its lineages, provided
that a state's weight is its probability times the number of orders in which those k
lineages can go on to form the subtree. Then:

- a population takes u lineages to v by each sequence of mergers with equal chance, and
  a merger moves a weight, unchanged, from k to k − 1 in any one subtree;
- two subtrees that become sisters interleave their orders in C(k1 + k2 − 2, k1 − 1) ways.

A gene tree near the species tree has few subtrees at a time, and so few states.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_quartet.core.arrays import Floats
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.evaluate.lineages import MOST_LINEAGES, log_histories, log_survivors

_MOST_STATES = 2**19
#: A state this much less likely, in nats, than one that is further on has no effect on a float.
_NEGLIGIBLE = 45.0


class _State(NamedTuple):
    """Log weights with one axis for each of `open`, on which index i is i + 1 lineages."""

    weights: Floats
    open: tuple[int, ...]
    #: How many more subtrees there are, each down to one lineage.
    closed: int


class Histories:
    """Gene-tree probabilities in one species tree; what gene trees share is computed once."""

    def __init__(self, species: Topology, leaves: int) -> None:
        self.species = species
        self.parent: list[int] = species.parent.tolist()
        self.log_histories = log_histories(leaves)
        self.log_factorial = np.array([math.lgamma(k + 1) for k in range(leaves)])
        #: Equal gene subtrees get one number; leaf i of the gene tree has −1 − i.
        self.subtrees: dict[tuple[int, int], int] = {}
        self.states: dict[tuple[int, frozenset[int]], _State] = {}
        self.survivors: dict[int, Floats] = {}

    def log_probability(self, children: Sequence[Sequence[int]], home: Sequence[int]) -> float:
        """Score the binary gene tree with root 0 whose leaf i is from species node ``home[i]``."""
        order, number, home = [0], [-1 - node for node in range(len(children))], list(home)
        for node in order:
            order.extend(children[node])
        forests: dict[int, set[int]] = defaultdict(set)
        joins = defaultdict(list)
        for node in reversed(order):
            if not children[node]:
                forests[home[node]].add(number[node])
                continue
            left, right = children[node]
            pair = number[left], number[right]
            number[node] = self.subtrees.setdefault(pair, len(self.subtrees))
            home[node] = self._ancestor(home[left], home[right])
            joins[home[node]].append((*pair, number[node]))

        entering: dict[int, list[_State]] = defaultdict(list)
        for node in range(len(self.parent) - 1, -1, -1):
            forest = forests.pop(node, set())
            sampled = len(forest) * (node not in entering)
            for left, right, joined in joins[node]:
                forest ^= {left, right, joined}
            key = node, frozenset(forest)
            if key not in self.states:
                state = _together(entering[node], sampled)
                for join in joins[node]:
                    state = self._joined(state, *join)
                self.states[key] = self._through(state, node) if node else state
            entering[self.parent[node]].append(self.states[key])
            forests[self.parent[node]] |= forest
        weights = self.states[key].weights.ravel()
        return min(
            0.0, float(np.logaddexp.reduce(weights - self.log_histories[1:][: len(weights)]))
        )

    def _ancestor(self, one: int, other: int) -> int:
        while one != other:
            one, other = min(one, other), self.parent[max(one, other)]
        return one

    def _joined(self, state: _State, left: int, right: int, joined: int) -> _State:
        weights, names, closed = state
        for name in (left, right):
            if name in names:
                weights = np.moveaxis(weights, names.index(name), -1)
                names = (*(other for other in names if other != name), name)
            else:
                weights, names, closed = weights[..., None], (*names, name), closed - 1
        *rest, one, other = weights.shape
        if one > other:
            weights, one, other = weights.swapaxes(-1, -2), other, one
        merged, factorial = np.full((*rest, one + other), -np.inf), self.log_factorial
        for i in range(one):
            orders = factorial[i : i + other] - factorial[i] - factorial[:other]
            part = merged[..., i + 1 : i + 1 + other]
            np.logaddexp(part, weights[..., i, :] + orders, out=part)
        return _State(merged, (*names[:-2], joined), closed)

    def _through(self, state: _State, node: int) -> _State:
        """Let the lineages coalesce along the branch above a species node."""
        moved, names, closed = state
        length = float(self.species.length[node])
        most = closed + sum(moved.shape)
        if length == 0 or most < 2:
            return state
        _check_size(most <= MOST_LINEAGES)
        if node not in self.survivors or len(self.survivors[node]) <= most:
            histories = self.log_histories[: most + 1]
            self.survivors[node] = log_survivors(most, length) - histories[:, None] + histories
        counts = np.ix_(*(np.arange(1, size + 1) for size in moved.shape))
        left = np.asarray(sum(counts, closed))
        weights = np.full(moved.shape, -np.inf)
        for mergers in range(sum(moved.shape) - moved.ndim + 1):
            chance = self.survivors[node][np.minimum(left + mergers, most), left]
            weights = np.logaddexp(weights, moved + chance)
            moved = _one_merger(moved)

        # Of two states, the one with fewer lineages has fewer ways left to go wrong.
        chances = weights - sum(self.log_histories[count] for count in counts)
        keep: list[int | slice] = []
        for axis in range(weights.ndim):
            matters = chances > np.maximum.accumulate(chances, axis) - _NEGLIGIBLE
            last = int(np.nonzero(matters)[axis].max(initial=0))
            keep.append(slice(last + 1) if last else 0)
        still = tuple(name for name, kept in zip(names, keep, strict=True) if kept)
        return _State(np.array(weights[tuple(keep)]), still, closed + len(names) - len(still))


def _together(states: Sequence[_State], sampled: int) -> _State:
    _check_size(math.prod(state.weights.size for state in states) <= _MOST_STATES)
    weights = np.zeros(())
    for state in states:
        weights = np.asarray(np.add.outer(weights, state.weights))
    names = tuple(name for state in states for name in state.open)
    return _State(weights, names, sampled + sum(state.closed for state in states))


def _one_merger(weights: Floats) -> Floats:
    moved = np.full(weights.shape, -np.inf)
    for axis in range(weights.ndim):
        target = moved.swapaxes(0, axis)[:-1]
        np.logaddexp(target, weights.swapaxes(0, axis)[1:], out=target)
    return moved


def _check_size(fits: bool) -> None:
    if not fits:
        raise InputError(
            "this gene tree has too many coalescent histories in the species tree to sum exactly; "
            "prune the gene tree to fewer leaves"
        )
