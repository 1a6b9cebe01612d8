"""A layout from connections alone: scaling of hop counts, relaxed by springs and repulsion."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.grid.drawing.field import Points, repulsion

PIVOTS = 30
REPULSION = 0.5
# A pull to the centre, weaker across than upward, evens out the density and fills a wide panel.
GRAVITY_ACROSS, GRAVITY_UP = 0.25, 0.42


def spring_layout(links: sparse.csr_array, steps: int, seed: int = 0) -> Points:
    """Positions for one island, with its long side across."""
    count = links.shape[0]
    rng = np.random.default_rng(seed)
    points = _pivot_scaling(links, int(rng.integers(count)))
    points += (0.1 + 0.4 * seed**0.5) * (rng.normal(size=count) + 1j * rng.normal(size=count))
    lines = sparse.triu(links).tocoo()
    rows = np.tile(np.arange(lines.nnz), 2)
    signs = np.repeat([1.0, -1.0], lines.nnz)
    spans = sparse.csr_array((signs, (rows, np.concatenate([lines.row, lines.col]))))
    gather, touching = spans.T.tocsr(), abs(spans.T).tocsr()
    velocity = np.zeros(count, dtype=complex)
    for heat in np.linspace(1, 0, steps, endpoint=False):
        span = spans @ points
        length = np.abs(span)
        gravity = GRAVITY_ACROSS * points.real + 1j * GRAVITY_UP * points.imag
        force = REPULSION * (repulsion(points) - gravity) - gather @ (span * length)
        stiffness = 2 * (touching @ length) + 2
        velocity = (0.5 + 0.45 * heat**0.3) * velocity + 0.7 * force / stiffness
        points = points + velocity
    return points


def _pivot_scaling(links: sparse.csr_array, first: int) -> Points:
    """Classical scaling of the hop counts to a few buses that lie far apart (pivot MDS)."""
    count = links.shape[0]
    hops = [dijkstra(links, indices=first, unweighted=True)]
    nearest = hops[0]
    for _ in range(min(PIVOTS, count) - 1):
        hops.append(dijkstra(links, indices=int(nearest.argmax()), unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.column_stack(hops) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(squares.T @ squares)[1][:, -2:]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]])  # LAPACK's signs are arbitrary
    up, across = (squares @ axes).T
    up, across = (axis / (axis.std() + 1e-6) for axis in (up, across))
    return (1.2 * across + 0.8j * up) * np.sqrt(count) / 2
