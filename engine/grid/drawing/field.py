"""The push that points give each other when each repels with a force of 1/distance."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Points = NDArray[np.complex128]


def as_rows(points: Points) -> NDArray[np.float64]:
    return np.column_stack([points.real, points.imag])


def spiral(rank: NDArray[np.int64]) -> Points:
    """Places on a sunflower spiral, about 1 apart; rank 0 is the centre."""
    return np.sqrt(rank) * 0.62 * np.exp(2.399963j * rank)


def repulsion(points: Points) -> Points:
    """Exact for a few points, and from a mesh for many."""
    if len(points) > 250:
        mesh = Mesh(points, 64 if len(points) < 1500 else 128 if len(points) < 20_000 else 256)
        return mesh.push(mesh.counts)
    apart = points[:, None] - points
    return (apart * (1 / (apart.real**2 + apart.imag**2 + 0.01))).sum(axis=1)


class Mesh:
    """A square mesh over the points. Each point is shared among its four nearest knots."""

    def __init__(self, points: Points, side: int) -> None:
        rows = as_rows(points - complex(points.real.min(), points.imag.min()))
        self.side = side
        self.step = max(rows.max(), 1e-9) / (side - 1.001)
        share, corner = np.modf(rows / self.step)
        (right, up), first = share.T, (corner[:, 0] * side + corner[:, 1]).astype(np.int64)
        self.knots = np.stack([first, first + 1, first + side, first + side + 1])
        self.shares = np.stack(
            [(1 - right) * (1 - up), (1 - right) * up, right * (1 - up), right * up]
        )
        self.counts = np.bincount(self.knots.ravel(), self.shares.ravel(), side**2)

    def push(self, charges: np.ndarray) -> Points:
        """The force on each point from a charge at each knot."""
        side = self.side
        spectrum = fft.fft2(charges.reshape(side, side).astype(np.float32), (2 * side, 2 * side))
        force = fft.ifft2(spectrum * _kernel(side))[:side, :side].ravel()
        return (force[self.knots] * self.shares).sum(axis=0) / self.step


@cache
def _kernel(side: int) -> NDArray[np.complex64]:
    offsets = fft.fftfreq(2 * side, 1 / (2 * side))
    apart = offsets[:, None] + 1j * offsets
    return fft.fft2(apart / np.maximum(np.abs(apart) ** 2, 1)).astype(np.complex64)
