"""Turns sparse matrices into the list of cell operations that the kernel carries out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emtsim.arrays import Entries, Floats, Ints
from emtsim.circuit.ports import LANES
from emtsim.transient.waves import WIDTH


class Program(NamedTuple):
    """Rows of the form: target cell = sum of 3x3 block times source cell, in order.

    A diagonal block is one vector of coefficients, and a full block is its three columns.
    """

    runs: Ints  # for each run of like rows: rows, diagonal terms, full terms
    places: Ints  # for each row: the source of each term, then the target
    coefficients: Floats


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no cell straddles two."""
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size]


def compile_rows(parts: Sequence[Entries], targets: Ints) -> Program:
    """The program whose k-th row of cells is stored at offset targets[k].

    The parts count rows, and columns of the work array, in lanes. Their entries add up.
    """
    row, column, value = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    keep = value != 0
    (row_cell, row_lane), (cell, lane) = np.divmod(row[keep], LANES), np.divmod(column[keep], LANES)
    span = np.int64(cell.max(initial=0)) + 1
    keys, term = np.unique(row_cell * span + cell, return_inverse=True)
    term_row, source = np.divmod(keys, span)
    full = np.zeros(len(keys), dtype=bool)
    full[term[row_lane != lane]] = True

    order = np.lexsort((full, term_row))
    vectors = np.where(full, LANES, 1)
    first_vector = np.empty_like(vectors)
    first_vector[order] = np.cumsum(vectors[order]) - vectors[order]
    coefficients = aligned_zeros(WIDTH * int(vectors.sum()))
    np.add.at(
        coefficients, WIDTH * (first_vector[term] + lane * full[term]) + row_lane, value[keep]
    )

    counts = np.bincount(2 * term_row + full, minlength=2 * len(targets)).reshape(-1, 2)
    places = np.empty(len(keys) + len(targets), dtype=np.uint32)
    places[np.arange(len(keys)) + term_row[order]] = WIDTH * source[order]
    places[np.cumsum(counts.sum(axis=1) + 1) - 1] = targets
    starts = np.flatnonzero(np.diff(counts, axis=0, prepend=-1).any(axis=1))
    runs = np.column_stack([np.diff(starts, append=len(targets)), counts[starts]])
    return Program(runs.ravel(), places, coefficients)
