"""Small grids for tests."""

import numpy as np

from engine.grid.build import BranchRecord, BusRecord, build_grid


def grid_of(lines, *, idle=(), isolated=(), name="sketch"):
    """Unit reactances and 100 MW at each bus but the `idle` ones. The lowest bus is the slack."""
    numbers = sorted({bus for line in lines for bus in line} | set(isolated))
    buses = [
        BusRecord(bus, load_mw=0.0 if bus in idle else 100.0, is_slack=bus == numbers[0])
        for bus in numbers
    ]
    return build_grid(name, buses, [BranchRecord(a, b, x=1.0) for a, b in lines])


def random_grid(seed, size=8, *, extra_lines=3, idle_share=0.25, transformer_share=0.0, islands=1):
    """A seeded grid with gaps in its bus numbers. Extra lines may be parallel circuits."""
    rng = np.random.default_rng(seed)
    numbers = np.sort(rng.choice(np.arange(1, 5 * size), size, replace=False)).tolist()
    pairs, slacks = [], set()
    for part in np.array_split(rng.permutation(numbers), islands):
        members = part.tolist()
        slacks.add(members[0])
        pairs += [(bus, members[rng.integers(at)]) for at, bus in enumerate(members) if at]
        if len(members) > 1:
            pairs += [
                rng.choice(members, 2, replace=False).tolist()
                for _ in range(extra_lines // islands)
            ]
    buses = []
    for number in numbers:
        idle = number not in slacks and rng.random() < idle_share
        load = 0.0 if idle else rng.uniform(10, 100)
        buses.append(BusRecord(number, load_mw=load, is_slack=number in slacks))
    branches = []
    for start, end in pairs:
        branch = BranchRecord(start, end, r=rng.uniform(0, 0.05), x=rng.uniform(0.05, 0.4))
        if rng.random() < transformer_share:
            branch.is_transformer = True
            branch.tap, branch.shift_deg = rng.uniform(0.9, 1.1), rng.uniform(-5, 5)
        else:
            branch.charging = rng.uniform(0, 0.1)
        branches.append(branch)
    return build_grid(f"random{seed}", buses, branches)
