"""Parts shared by the Krylov methods."""

import numpy as np

from deblur_core.toolkit import Array, add_scaled, dot, norm

EXHAUSTED = "the Krylov subspace is exhausted"


def unit(vector: Array) -> tuple[Array, float]:
    length = norm(vector)
    return vector / (length or 1), length


def orthogonalise(vector: Array, basis: list[Array]) -> Array:
    """Take the basis out of `vector`, in place, and return how much of each there was."""
    amounts = np.empty(len(basis))
    for index, direction in enumerate(basis):
        amounts[index] = dot(vector, direction)
        add_scaled(vector, -float(amounts[index]), direction)
    return amounts


def combine(weights: Array, basis: list[Array]) -> Array:
    total = np.zeros_like(basis[0])
    for weight, direction in zip(weights.tolist(), basis, strict=False):
        add_scaled(total, weight, direction)
    return total
