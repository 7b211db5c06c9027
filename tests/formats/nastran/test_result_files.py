"""OP2, punch and H5 results."""

import gzip
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from benchmarks.modes import write_modes
from rbe3_translate.formats.nastran.results import op2
from rbe3_translate.formats.table import read_results
from tests.helpers.command import spawn
from tests.helpers.decks import CLOUD, POINTS, RBE3, card, deck, finding, refusal, write
from tests.helpers.places import shared
from tests.helpers.result_files import punch, rigid, write_h5
from tests.helpers.solvers import mystran, nastran95
from tests.helpers.springs import spring_cards

WRONG = rigid() | {9: 1.001 * rigid()[9]}


def motions(path):
    return list(read_results(Path(path)).motions)


def only(results, source=None, **options):
    found = rt.validate(source or deck(), results=results, **options)
    (difference,) = found.comparisons[0].differences
    return difference


def waves(imaginary):
    return {grid: values + 1j * imaginary[grid] for grid, values in rigid(2).items()}


def modes(name, *shapes):
    ids = np.array(list(shapes[0]))
    write_modes(Path(name), ids, lambda mode: list(shapes[mode - 1].values()), len(shapes))
    return Path(name)


@pytest.mark.parametrize(
    "path", [*shared("real-results/*/l_*.pch"), *shared("real-results/*/*.h5")]
)
def test_a_real_file_has_the_values_of_the_same_models_op2(path):
    (ours,), (theirs,) = motions(path), motions(path.with_suffix(".op2"))
    assert ours.label == theirs.label and ours.grids.tolist() == theirs.grids.tolist()
    # Seven digits, on the scale of the largest motion.
    assert np.abs(ours.values - theirs.values).max() < 5e-7 * np.abs(theirs.values).max()


@pytest.mark.parametrize("path", shared("real-results/joined-wing/modes.pch"))
def test_mscs_punched_modes_honour_the_elements(path):
    found = rt.validate(path.with_name("Modes.dat"), results=path, all_constraints=True)
    statuses = [each.status for each in found.comparisons[0].differences]
    # Four of them do not move, since supports hold them.
    assert found.ok and statuses.count("matches") == 101 and len(motions(path)) == 10


@pytest.mark.parametrize("path", shared("real-results/*/*.op2"))
def test_an_op2_has_what_pynastran_finds_in_the_whole_file(path):
    from pyNastran.op2.op2 import OP2

    if path.parent.name == "apex-bush" and version("pyNastran").startswith("1.3."):
        pytest.skip("pyNastran 1.3 cannot read the header of MSC 2021, so it is no oracle here")
    reader = OP2(debug=False, mode="autodesk" if "autodesk" in str(path) else None)
    reader.set_results(["displacements", "eigenvectors"])
    reader.read_op2(str(path), build_dataframe=False, skip_undefined_matrices=True)
    tables = [*reader.displacements.values(), *reader.eigenvectors.values()]
    expected = sorted(vector.tobytes() for table in tables for vector in table.data)
    assert expected and sorted(each.values.tobytes() for each in motions(path)) == expected


def test_an_op2_is_read_in_pieces(monkeypatch):
    path = modes("run.op2", rigid(1), rigid(2), WRONG, rigid(3))
    monkeypatch.setattr(op2, "_PIECE_BYTES", 300)
    assert [each.label for each in motions(path)] == [f"subcase 1 mode {n}" for n in (1, 2, 3, 4)]
    assert only(path).detail.startswith("subcase 1 mode 3:")


def test_an_op2_needs_no_header_no_end_and_no_known_tables():
    data = modes("run.op2", rigid()).read_bytes()
    table = data[data.index(b"OUGV1") - 16 : -12]
    foreign = modes("other.op2", WRONG).read_bytes()[data.index(b"OUGV1") - 16 : -12]
    odd = foreign.replace(b"OUGV1", b"OES1X") + table + foreign.replace(b"OUGV1", b"MYOWN")
    done = spawn("validate", deck(), "--results", write("odd.bin.gz", gzip.compress(odd)))
    assert done.returncode == 0 and not done.stderr and len(done.stdout.splitlines()) <= 6
    refusal("malformed", deck(), rt.validate, results=write("cut.op2", table[:-12]))


@pytest.mark.parametrize("results", ["run.F06", "run.OP2"])
def test_a_scalar_points_term_is_read(results):
    def model(factor, name, component=0):
        cards = f"SPOINT,77\nCELAS2,990,40.,77,1,1001,1\nMPC,5,77,{component},1.,1,2,{factor}\n"
        cards += spring_cards(POINTS, CLOUD) + "FORCE,1,9,,1.,3.,-2.,5.\n"
        return deck(RBE3 + cards, "DISP(PRINT,PLOT) = ALL\nSPC = 1\nMPC = 5\nLOAD = 1\n", name)

    # MYSTRAN wants a scalar point's component written as 1.
    mystran(model(-2.0, "run.bdf", component=1))
    for factor, status in (-2.0, "matches"), (-2.1, "differs"):
        found = rt.validate(model(factor, "model.bdf"), results=results, all_constraints=True)
        statuses = {each.kind: each.status for each in found.comparisons[0].differences}
        assert statuses == {"RBE3": "matches", "MPC": status}


def test_scalar_points_in_punch_and_h5():
    source = deck("SPOINT,77\nMPC,5,77,0,1.,1,2,-2.\n", "MPC = 5\n")
    for factor, status in (2.0, "matches"), (2.1, "differs"):
        motion = rigid() | {77: np.array([factor * rigid()[1][1], 0, 0, 0, 0, 0])}
        for path in write("a.pch", punch(motion, scalars=[77])), write_h5("a.h5", [motion]):
            assert only(path, source, all_constraints=True).status == status


def test_punch_blocks_are_told_apart_by_kind():
    forces = punch(WRONG, "SPCF")
    text = "GRID,1\n" * 20_000 + forces + punch(rigid()) + "DMIG    KAAX    0\n" + forces
    assert only(write("run.dat", text)).status == "matches"
    mode = punch(WRONG, "EIGENVECTOR", more=["$EIGENVALUE =  1.2155451E+02  MODE =     4"])
    assert only(write("run.dat", text + mode)).detail.startswith("subcase 1 mode 4:")
    found = rt.validate(deck(), results=write("forces.pch", forces))
    assert "DISPLACEMENT(PUNCH)" in finding(found, "nothing-checked").message


@pytest.mark.parametrize(("imaginary", "status"), [(rigid(), "matches"), (WRONG, "differs")])
def test_complex_values(imaginary, status):
    assert only(write("run.pch", punch(waves(imaginary)))).status == status
    assert only(write_h5("run.h5", [waves(imaginary)], "DISPLACEMENT_CPLX")).status == status


def test_punch_layouts_that_are_not_confirmed_are_refused():
    polar = punch(waves(rigid()), form="MAGNITUDE-PHASE")
    by_grid = punch(rigid(), more=["$POINT ID =           9  IDENTIFIED BY FREQUENCY"])
    for text, request in (polar, "REAL"), (by_grid, "SORT1"):
        error = refusal("unsupported", deck(), rt.validate, results=write("run.pch", text))
        assert request in error.message and "confirmed" in error.message


@pytest.mark.parametrize("lost", [10, 30, 81])
def test_a_punch_file_that_ends_inside_a_point_is_refused(lost):
    path = write("run.pch", punch(rigid())[:-lost])
    assert refusal("malformed", deck(), rt.validate, results=path).line in (15, 16)


def test_h5_cases_are_told_apart_and_random_response_is_passed_over():
    shapes = [rigid(), WRONG, rigid(2)]
    assert only(write_h5("run.med", shapes, "EIGENVECTOR")).detail.startswith("subcase 1 mode 2:")
    assert only(write_h5("run.med", shapes, random=[2])).status == "matches"


def test_a_model_given_as_results_is_named():
    found = rt.validate(deck(), results=deck(name="run.dat"))
    assert "a Nastran deck" in finding(found, "nothing-checked").message


def test_a_node_map_and_a_scale_apply_to_nastran_results():
    moved = {grid + 50: values * [2, 2, 2, 1, 1, 1] for grid, values in rigid().items()}
    path = write("run.pch", punch(moved))
    pairs = write("map.csv", "".join(f"{grid},{grid + 50}\n" for grid in POINTS))
    assert only(path, node_map=pairs, scale=2).status == "matches"
    assert only(path, node_map=pairs).status == "differs"


def test_a_printed_row_holds_up_to_six_scalar_points():
    points = [*range(11, 19), 30]
    cards = [("GRID", 1, "", 0.0, 0.0, 0.0, "", 23456), ("CELAS2", 1, 1.0, 1, 1)]
    for each in points:
        cards += [("SPOINT", each), ("CELAS2", each, 2.0, each, 0), ("SLOAD", 1, each, 2.0 * each)]
    bulk = "".join(card(*fields, form="small") for fields in cards)
    control = "ID A,B\nAPP DISP\nSOL 1,0\nTIME 5\nCEND\nDISP = ALL\nLOAD = 1\n"
    printed = nastran95(write("run.bdf", f"{control}BEGIN BULK\n{bulk}ENDDATA\n"))[1]
    (motion,) = motions(write("run.f06", printed))
    assert motion.grids[1:].tolist() == motion.values[1:, 0].tolist() == points


@pytest.mark.parametrize("name", [b"OUGV1           ", b"OUGV    1       "], ids=["msc", "nx"])
def test_an_op2_with_words_of_eight_bytes(name):
    def block(data):
        return len(data).to_bytes(4, "little") + data + len(data).to_bytes(4, "little")

    def words(*values):
        return np.array(values, "<i8").tobytes()

    def record(data, *markers):
        after = b"".join(block(words(each)) for each in markers)
        return block(words(len(data) // 8)) + block(data) + after

    heading = words(11, 1, 0, 1, 1, 0, 0, 0, 1, 8).ljust(8 * 50, b"\0").ljust(8 * 146)
    rows = b"".join(words(10 * grid + 1, 1) + values.tobytes() for grid, values in rigid().items())
    data = record(name, -1) + record(words(101, 0, 0, 0, 0, 0, 0), -2, 1, 0)
    data += record(name + words(1, 1, 26, 0, 1), -3, 1, 0)
    data += record(heading, -4, 1, 0) + record(rows, -5, 1, 0, 0, 0)
    (motion,) = motions(write("run.op2", data))
    # pyNastran keeps single precision.
    assert np.array_equal(motion.values, np.float32(list(rigid().values())))
