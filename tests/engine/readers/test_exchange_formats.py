"""PowerWorld aux, IEEE CDF and UCTE."""

import pytest

from engine.readers import native
from tests.grid_files import AUX, CDF, UCTE, ends, read, refusal, warned


def test_aux_with_legacy_and_concise_blocks():
    grid = read(AUX)
    assert grid.base_mva == 200
    assert ends(grid) == [(1, 2), (2, 3)]
    assert grid.branches.circuit.tolist() == ["A2", "1"]
    assert grid.branches.x == pytest.approx([0.1, 0.4])
    assert grid.branches.tap == pytest.approx([1, 1.07])
    assert grid.branches.is_transformer.tolist() == [False, True]
    assert grid.buses.load_mw.tolist() == [0, 15, 0]  # a later block opens the second load
    assert grid.buses.substation.tolist() == ["North // old", "North // old", ""]
    assert grid.buses.y[:2].tolist() == [40.5, 40.5]
    assert warned(grid, "SCRIPT")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AUX[: AUX.index('1 2 "3"')], "ends within the block that starts at line 30"),
        (AUX.replace('"Line" "Closed"', '"Closed"'), "line 32 does not have the 8 fields"),
        (AUX.replace('3 "C"', '1 "C"'), "Line 19 repeats bus 1"),
        (AUX.replace('2 3 "1"', '2 4 "1"'), "Line 37 names bus 4"),
        (AUX + "3WXFormer (BusNumPri,BusNumStar)\n{\n1 9\n}", "three-winding"),
    ],
)
def test_bad_aux_is_named(text, message):
    assert message in refusal(text)


def test_cdf():
    grid = read(CDF)
    assert grid.buses.name.tolist() == ["Zurich", "Mill"]
    assert grid.buses.load_mw.tolist() == [0, 50]
    assert grid.buses.shunt_mvar.tolist() == [0, 5]
    assert (grid.branches.x[0], grid.branches.circuit[0]) == (0.1, "2")


def test_ucte():
    grid = read(UCTE)
    assert grid.buses.name.tolist() == ["SALPHA11", "SALPHA12", "SBRAVO11"]
    assert grid.buses.substation.tolist() == ["SALPHA", "SALPHA", "SBRAVO"]
    assert ends(grid) == [(2, 3), (1, 2)]  # the line in service, and the closed coupler
    assert grid.branches.x[0] == pytest.approx(0.01)
    assert grid.buses.generation_mw.tolist() == [50, 0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CDF[: CDF.rindex("-999")], "cut off"),
        (CDF.replace("   1    2  1", "   1    3  1"), "line 7"),
        (UCTE[: UCTE.index("14.440")], "cut off"),
    ],
)
def test_bad_cdf_and_ucte_are_named(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("worker", "seconds", "message"),
    [
        ("import os; os._exit(139)", 60, "damaged"),
        ("import time; time.sleep(60)", 0.2, "took more"),
    ],
)
def test_a_native_parser_that_dies_or_hangs_gives_a_message(
    monkeypatch, tmp_path, worker, seconds, message
):
    (tmp_path / "worker.py").write_text(worker)
    monkeypatch.setattr(native, "_WORKER", tmp_path / "worker.py")
    monkeypatch.setattr(native, "BASE_SECONDS", seconds)
    assert message in refusal(CDF)
