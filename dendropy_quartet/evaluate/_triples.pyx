"""Counting rooted triples of gene trees along the paths of a rooted species tree.

Let depth(a, b) be the depth of the common ancestor of two gene-tree leaves. The gene
shows ab|c when depth(a, b) > depth(a, c), and another triple when depth(a, c) differs
from depth(b, c). With the leaves in the species tree's preorder, each clade is one run
of a row, so the loop over c is two comparisons of contiguous memory.
"""

from libc.stdint cimport int32_t, int64_t

import numpy as np


cdef struct Run:
    int32_t start, stop


cdef inline Run run_of(const int32_t* first, const int32_t* size, int32_t node) noexcept nogil:
    return Run(first[node], first[node] + size[node])


cdef void add_triples(
    const int32_t* depth, Py_ssize_t stride, Run left, Run right, Run outside, int64_t* counts
) noexcept nogil:
    cdef const int32_t* from_a
    cdef const int32_t* from_b
    cdef int32_t a, b, c, both, agreeing, conflicting
    for a in range(left.start, left.stop):
        from_a = depth + a * stride
        for b in range(right.start, right.stop):
            from_b = depth + b * stride
            both, agreeing, conflicting = from_a[b], 0, 0
            for c in range(outside.start, outside.stop):
                agreeing += both > from_a[c]
                conflicting += from_a[c] != from_b[c]
            counts[0] += agreeing
            counts[1] += conflicting


def triple_counts(
    const int64_t[::1] offsets,
    const int32_t[::1] parent,
    const int32_t[::1] home,
    const int32_t[::1] species_parent,
    const int32_t[:, ::1] paths,
):
    """Return the agreeing and the conflicting triples of each path, summed over the genes.

    `home` is the species node of each gene leaf, -1 for an inner node, and -2 for a leaf
    of the outgroup, on the first of which the gene is rooted. A path names the three
    species nodes whose clades hold a, b and c.
    """
    cdef Py_ssize_t largest = np.diff(offsets).max(initial=1), nodes = species_parent.shape[0]
    cdef Py_ssize_t most = np.diff(np.append(0, np.asarray(home) != -1).cumsum()[offsets]).max()
    cdef int64_t[:, ::1] counts = np.zeros((paths.shape[0], 2), dtype=np.int64)
    cdef int32_t[:, ::1] depth = np.zeros((most, most), dtype=np.int32)
    # Per gene node: its level, and its run of `place`, which gives each leaf its row in `depth`.
    cdef int32_t[::1] level, start, leaves, place, first, size, filled
    level, start, leaves, place = np.zeros((4, largest), dtype=np.int32)
    first, size, filled = np.zeros((3, nodes), dtype=np.int32)
    cdef Py_ssize_t gene, base, count, path
    cdef int32_t node, up, a, b, seen, ingroup, rows
    with nogil:
        for gene in range(offsets.shape[0] - 1):
            base, count = offsets[gene], offsets[gene + 1] - offsets[gene]
            size[:] = 0
            for node in range(count):
                if home[base + node] >= 0:
                    size[home[base + node]] += 1
            ingroup = 0
            for node in range(nodes):
                first[node] = filled[node] = ingroup
                ingroup += size[node]
            for node in range(nodes - 1, 0, -1):
                size[species_parent[node]] += size[node]

            seen, rows = 0, ingroup
            for node in range(count):
                level[node] = level[parent[base + node]] + 1 if node else 0
                start[node], leaves[node] = seen, home[base + node] != -1
                if home[base + node] >= 0:
                    place[seen] = filled[home[base + node]]
                    filled[home[base + node]] += 1
                elif leaves[node]:
                    place[seen] = rows
                    rows += 1
                seen += leaves[node]
            # A node's leaves meet those of its earlier siblings at its parent.
            for node in range(count - 1, 0, -1):
                up = parent[base + node]
                leaves[up] += leaves[node]
                for a in range(start[up], start[node]):
                    for b in range(start[node], start[node] + leaves[node]):
                        depth[place[a], place[b]] = depth[place[b], place[a]] = level[up]
            if rows > ingroup:
                for a in range(ingroup):
                    for b in range(ingroup):
                        depth[a, b] -= depth[ingroup, a] + depth[ingroup, b] if a != b else 0

            for path in range(paths.shape[0]):
                add_triples(
                    &depth[0, 0],
                    most,
                    run_of(&first[0], &size[0], paths[path, 0]),
                    run_of(&first[0], &size[0], paths[path, 1]),
                    run_of(&first[0], &size[0], paths[path, 2]),
                    &counts[path, 0],
                )
    return np.asarray(counts)
