from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import KDTree

from engine.grid.bundled import bundled_grid, cases
from engine.grid.drawing.field import repulsion
from engine.grid.layout import drawing_positions
from tests.grids import grid_of, random_grid

LADDER = grid_of([(n, n + 1) for n in range(1, 12, 2)] + [(n, n + 2) for n in range(1, 11)])


def placed(grid, x, y, geographic=False):
    buses = replace(grid.buses, x=np.array(x, dtype=float), y=np.array(y, dtype=float))
    return replace(grid, buses=buses, geographic=geographic)


def assert_drawable(grid):
    points = drawing_positions(grid)
    gaps = KDTree(points).query(points, k=2)[0][:, 1]
    assert points.shape == (grid.bus_count, 2)
    assert gaps.min() >= 36
    assert 55 <= np.median(gaps) <= 100
    return points


def crossings(grid, points):
    def side(a, b, c):
        (x1, y1), (x2, y2) = points[b] - points[a], points[c] - points[a]
        return round(x1 * y2 - y1 * x2)

    return sum(
        side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
        for (a, b), (c, d) in combinations(grid.connections, 2)
    )


@pytest.mark.parametrize("name", cases())
def test_bundled_cases_are_drawable(name):
    grid = bundled_grid(name)
    width, height = np.ptp(assert_drawable(grid), axis=0)
    assert grid.geographic or 1.2 < width / height < 2.2


@pytest.mark.parametrize(("name", "most"), [("case14", 0), ("case39", 0), ("case57", 3)])
def test_the_classic_cases_are_untangled(name, most):
    grid = bundled_grid(name)
    assert crossings(grid, drawing_positions(grid)) <= most


def test_a_diagram_with_room_enough_keeps_its_straight_lines():
    grid = bundled_grid("case118")
    assert len(set(drawing_positions(grid)[:, 1])) == len(set(grid.buses.y))


def test_a_computed_layout_is_untangled_and_repeatable():
    points = assert_drawable(LADDER)
    assert crossings(LADDER, points) == 0
    assert np.array_equal(points, drawing_positions(LADDER))


def test_a_large_computed_layout_keeps_neighbours_near():
    known = bundled_grid("case1354pegase")
    grid = placed(known, *np.full((2, known.bus_count), np.nan))
    points = assert_drawable(grid)
    lengths = np.linalg.norm(np.subtract(*points[grid.connections.T]), axis=1)
    assert lengths.mean() < np.ptp(points[:, 0]) / 25


@pytest.mark.parametrize(
    "grid",
    [
        grid_of([(1, 2)]),
        grid_of([(1, 2)], isolated=range(3, 200)),
        grid_of([(1, n) for n in range(2, 600)]),
        grid_of(list(combinations(range(25), 2))),
        grid_of([(n, n + step) for n in range(0, 3000, 3) for step in (1, 2)]),
        random_grid(0, 14, islands=3),
        placed(LADDER, [0] * 12, [0] * 12),
        placed(LADDER, [1e300, *range(11)], [0] * 12),
        placed(grid_of([(n, n + 1) for n in range(499)]), [1e9, *range(499)], [0, 1] * 250),
    ],
    ids=[
        "pair",
        "isolated",
        "star",
        "clique",
        "fragments",
        "islands",
        "coincident",
        "absurd",
        "outlier",
    ],
)
def test_awkward_grids_are_drawable(grid):
    assert_drawable(grid)


def test_islands_do_not_overlap():
    grid = random_grid(1, 15, islands=3)
    points = drawing_positions(grid)
    boxes = [(points[grid.island == n].min(0), points[grid.island == n].max(0)) for n in range(3)]
    for (low, high), (other_low, other_high) in combinations(boxes, 2):
        assert (high < other_low).any() or (other_high < low).any()


def test_a_map_has_north_up_and_true_shapes_even_across_the_date_line():
    corner = placed(grid_of([(1, 2), (1, 3)]), [179, -179, 179], [60, 60, 61], geographic=True)
    origin, east, north = assert_drawable(corner)
    assert east[0] - origin[0] == pytest.approx(origin[1] - north[1], rel=0.03)
    assert east[0] > origin[0]


def test_a_tall_diagram_is_turned_and_a_missing_bus_lands_between_its_neighbours():
    chain = grid_of([(1, 2), (2, 3), (3, 4), (4, 5)])
    points = assert_drawable(placed(chain, [0, 0, np.nan, 0, 0], [0, 1, np.nan, 3, 4]))
    assert np.ptp(points[:, 1]) == 0
    assert np.abs(np.diff(points[:, 0])) == pytest.approx(60, abs=1)


def test_the_mesh_agrees_with_the_exact_repulsion():
    rng = np.random.default_rng(0)
    points = 40 * (rng.random(1000) + 1j * rng.random(1000))
    apart = points[:, None] - points + np.eye(1000) * 1e12
    exact = (1 / apart.conj()).sum(axis=1)
    assert np.median(np.abs(repulsion(points) - exact) / np.abs(exact)) < 0.1
