"""The patterns of voltage or current that a set of branch equations leaves undetermined."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from emtsim.arrays import Complexes
from emtsim.sequence.network import Terms


def linked_groups(rows: Iterable[Terms]) -> list[list[Terms]]:
    """Split rows into groups that share no unknown."""
    parent: dict[int, int] = {}

    def root(unknown: int) -> int:
        while parent.setdefault(unknown, unknown) != unknown:
            parent[unknown] = parent[parent[unknown]]
            unknown = parent[unknown]
        return unknown

    filled = [row for row in rows if row]
    for row in filled:
        first, *others = map(root, row)
        for other in others:
            parent[other] = first
    groups = defaultdict(list)
    for row in filled:
        groups[root(next(iter(row)))].append(row)
    return list(groups.values())


def null_spaces(
    rows: list[Terms], unknowns: Iterable[int]
) -> Iterator[tuple[list[int], Complexes]]:
    """The solutions of rows = 0, by groups: some unknowns, and a basis over them in columns."""
    # Unknowns that a row plainly makes equal, or zero, need no linear algebra.
    ties = [row for row in rows if len(row) == 2 and sum(row.values()) == 0]
    leader = {unknown: unknown for unknown in unknowns}
    for group in linked_groups(ties):
        leader.update(dict.fromkeys((v for row in group for v in row), next(iter(group[0]))))
    merged = []
    for row in rows:
        total: Terms = defaultdict(complex)
        for unknown, coefficient in row.items():
            total[leader[unknown]] += coefficient
        merged.append({v: c for v, c in total.items() if abs(c) > 1e-12 * abs(row.get(v, 1))})
    zero = _forced_to_zero(merged)

    followers = defaultdict(list)
    for unknown, its_leader in leader.items():
        if its_leader not in zero:
            followers[its_leader].append(unknown)
    left = [{v: c for v, c in row.items() if v not in zero} for row in merged]
    for group in linked_groups(left + [{v: 0j} for v in followers]):
        columns = sorted({v for row in group for v in row})
        matrix = np.array([[row.get(v, 0j) for v in columns] for row in group])
        _, sizes, directions = np.linalg.svd(matrix, full_matrices=False)
        basis = directions[np.count_nonzero(sizes > 1e-10 * sizes[0]) :].conj().T
        if basis.size:
            members = [unknown for v in columns for unknown in followers[v]]
            yield members, np.repeat(basis, [len(followers[v]) for v in columns], axis=0)


def _forced_to_zero(rows: list[Terms]) -> set[int]:
    """Follow rows that have one unknown left."""
    rows_of = defaultdict(list)
    for row in rows:
        for unknown in row:
            rows_of[unknown].append(row)
    zero: set[int] = set()
    pending = list(rows)
    while pending:
        left = [unknown for unknown in pending.pop() if unknown not in zero]
        if len(left) == 1:
            zero.add(left[0])
            pending += rows_of[left[0]]
    return zero
