"""The model again, slowly: dense matrices, circuit by circuit, with nothing from the package."""

import itertools

import numpy as np


def circuit_currents(grid, voltages):
    """(near bus, far bus, current) at the start of each circuit, then at each end."""
    table, starts, ends = grid.branches, [], []
    for at in range(grid.branch_count):
        one, other = table.start[at], table.end[at]
        ratio = table.tap[at] * np.exp(1j * np.radians(table.shift_deg[at]))
        inner = voltages[one] / ratio  # behind the ideal transformer
        through = (inner - voltages[other]) / (table.r[at] + 1j * table.x[at])
        half = 0.5j * table.charging[at]
        starts.append((one, other, (through + half * inner) / ratio.conjugate()))
        ends.append((other, one, half * voltages[other] - through))
    return starts + ends


def scada_readings(grid, meters, voltages, dead=()):
    currents = [
        (near, 0 if {near, far} in dead else current)
        for near, far, current in circuit_currents(grid, voltages)
    ]
    injected = (grid.buses.shunt_mw + 1j * grid.buses.shunt_mvar) / grid.base_mva * voltages
    for near, current in currents:
        injected[near] += current
    powers = (voltages * injected.conj())[meters.injections] / 0.015
    flows = np.array([voltages[near] * np.conj(current) for near, current in currents])
    flows = flows[meters.flows] / 0.02
    magnitudes = np.abs(voltages[meters.voltages]) / 0.01
    return np.concatenate([magnitudes, powers.real, powers.imag, flows.real, flows.imag])


def pmu_readings(grid, buses, voltages, dead=()):
    phasors = [voltages[bus] / 0.01 for bus in buses]
    phasors += [
        current / 0.02
        for near, far, current in circuit_currents(grid, voltages)
        if near in buses and {near, far} not in dead
    ]
    return np.concatenate([np.real(phasors), np.imag(phasors)])


def finite_differences(grid, readings):
    """The Jacobian at the flat profile, without the columns of the slacks' imaginary parts."""
    unit = np.eye(grid.bus_count)
    steps = 1e-4 * np.vstack([unit, 1j * np.delete(unit, grid.slacks, axis=0)])
    return np.column_stack([(readings(1 + step) - readings(1 - step)) / 2e-4 for step in steps])


def covariance(grid, meters, buses, dead=()):
    scada = finite_differences(grid, lambda v: scada_readings(grid, meters, v, dead))
    pmus = finite_differences(grid, lambda v: pmu_readings(grid, buses, v, dead))
    return np.linalg.inv(scada.T @ scada + pmus.T @ pmus)


def criteria(matrix):
    return {
        "A": np.trace(matrix),
        "D": np.linalg.slogdet(matrix)[1],
        "E": np.linalg.eigvalsh(matrix)[-1],
        "M": matrix.diagonal().max(),
    }


def subsets(items):
    return itertools.chain.from_iterable(
        itertools.combinations(items, size) for size in range(len(items) + 1)
    )
