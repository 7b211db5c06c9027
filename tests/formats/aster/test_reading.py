import json
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    assert_same_rows,
    codes,
    converted,
    deck,
    equations,
    matrices,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.places import shared
from tests.helpers.studies import ALL, NODES, ROWS, mail, study, text
from tests.helpers.studies import RBE3 as PLAIN


def with_ring(expression):
    return PLAIN.replace("'RING'", expression)


@pytest.mark.parametrize("case", [0, 1, 2])
@pytest.mark.parametrize("expected", shared("aster/expected.json"))
def test_the_coefficients_of_code_asters_own_tests(expected, case):
    data = json.loads(expected.read_text())[case]
    mesh = expected.with_name(data["mesh"])
    names = [
        line.split()[0]
        for line in mesh.read_text().split("COOR_")[1].split("FINSF")[0].splitlines()[1:]
        if line.strip()
    ]
    source = write("study.comm", text(rbe3=repr(data["LIAISON_RBE3"])))
    parts = ["DX", "DY", "DZ", "DRX", "DRY", "DRZ"]
    theirs = [
        {
            (names.index(node) + 1, parts.index(part) + 1): value
            for node, part, value in zip(each["NOEUD"], each["DDL"], each["COEF_MULT"], strict=True)
        }
        for each in data["LIAISON_DDL"]
    ]
    ours, theirs = matrices(equations(source, mesh=mesh), theirs)
    assert ours == pytest.approx(theirs, abs=data["tolerance"])
    twin = write(
        "twin.comm", text(rbe3=repr(data["LIAISON_DDL"])).replace("LIAISON_RBE3", "LIAISON_DDL")
    )
    assert rt.validate(source, against=twin, mesh=mesh).ok


def test_a_deck_and_a_study_of_one_model_agree():
    cards = "RBE3,1,,5,1356,2.,123456,1,.5\n,123,2,1.,1346,3,3.,25,4\n"
    rbe3 = (
        "_F(GROUP_NO_MAIT=('REF',), DDL_MAIT=['DRZ', 'DX', 'DZ', 'DRY'], "
        "GROUP_NO_ESCL='BACKWARDS', COEF_ESCL=(3, 1., .5, 2),"
        " DDL_ESCL=('DY-DRY', 'DRZ-DX-DZ-DRX', 'DX-DY-DZ', 'DX-DY-DZ-DRX-DRY-DRZ'))"
    )
    assert_same_rows(equations(study(rbe3=rbe3)), equations(deck(cards, points=NODES)), 1e-14)


def test_a_node_in_two_groups_counts_twice_in_the_weights_and_in_lc():
    found = equations(study(rbe3=with_ring("('A', 'B')").replace("-DZ'", "-DZ-DRX'")))
    listings = [(node, 1, "1234") for node in (1, 2, 2, 3, 4)]
    assert_same_rows(found, exact_rows(NODES, 5, listings, count_listings=True))


def test_several_occurrences_and_loads_are_numbered_through_the_file():
    second = f"other = AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={PLAIN})\n"
    source = study(
        rbe3=f"({PLAIN.replace(ALL, repr('DX'))}, {PLAIN.replace(ALL, '(' + repr('DY') + ')')})",
        after=second,
    )
    assert rt.read_equations(source).elements.tolist() == [1, 2, 3, 3, 3, 3, 3, 3]
    assert rt.distribute_load(source, 3, (0, 0, 1)).resultant == pytest.approx([0, 0, 1, 0, 0, 0])


def groups(*given):
    return f"mesh = DEFI_GROUP(reuse=mesh, MAILLAGE=mesh, CREA_GROUP_NO=({', '.join(given)}))"


UNDERSTOOD = {
    "node names": (
        "",
        (
            f"_F(NOEUD_MAIT='N1', DDL_MAIT={ALL}, NOEUD_ESCL=('N40', "
            "'N30', 'N2', 'corner'), DDL_ESCL=('DX-DY-DZ',))"
        ),
    ),
    "constants": (
        "name = 'RI' + 'NG'\nw, n = 2 ** -1 * sqrt(4), 4",
        with_ring("name, COEF_ESCL=[w] * n"),
    ),
    "strings": ("p = 'x,ri'.split(',')[-1].upper()", with_ring("f'{p}%s{{}}'.format('G') % 'N'")),
    "comprehension": (
        "",
        f"[{with_ring('name')} for k, name in enumerate(['A', 'RING']) if k > 0]",
    ),
    "generator": ("", PLAIN.replace("'DX-DY-DZ'", "'-'.join('D' + axis for axis in 'XYZ')")),
    "list methods": (
        f"links = []\nalias = links\nalias.append({PLAIN})\nprint(links)",
        "tuple(links)",
    ),
    "keywords unpacked": (f"common = dict({PLAIN}, COEF_ESCL=3)", "_F(**common)"),
    "changed afterwards": ("names = ['A']\nnames[0] = 'RING'", with_ring("names")),
    "other code": (
        "import numpy, os\nfor k in range(3):\n    x = numpy.sin(k)\ndef f(): pass",
        PLAIN,
    ),
    "GROUP_MA": (groups("_F(GROUP_MA='PLATE', NOM='P')"), with_ring("'P'")),
    "TOUT_GROUP_MA": (
        groups("_F(TOUT_GROUP_MA='OUI')"),
        with_ring("'PLATE'").replace("'REF'", "'POINT'"),
    ),
    "UNION": (groups("_F(NOM='U', UNION=('A', 'B'))"), with_ring("'U'")),
    "NOEUD": (groups("_F(NOM='N', NOEUD=('N40', 'N30', 'N2', 'corner'))"), with_ring("'N'")),
    "an unrelated group": (groups("_F(NOM='T', OPTION='TUNNEL')", "_F(NOM=unknown())"), PLAIN),
    "a turned skin": (
        "mesh = MODI_MAILLAGE(reuse=mesh, MAILLAGE=mesh, ORIE_PEAU=_F(GROUP_MA_PEAU='PLATE'))",
        PLAIN,
    ),
}


@pytest.mark.parametrize(("before", "rbe3"), UNDERSTOOD.values(), ids=UNDERSTOOD)
def test_what_is_evaluated(before, rbe3):
    assert_same_rows(equations(study(rbe3=rbe3, before=before, after="names.append('B')\n")), ROWS)


# In each, the last line is what only a run could follow.
NOT_EVALUATED = {
    "a call": "names = open('names.txt').read()",
    "a loop": "names = ['A']\nfor each in 'B': names.append(each)",
    "a branch": "names = 'A'\nif flag: names = 'RING'",
    "an alias passed on": "names = ['A']\nalias = {'k': names}\nshuffle(alias)",
    "a function": "names = ['A']\ndef more(): names.append('B')\nmore()",
    "a global": "names = 'A'\ndef more():\n    global names\n    names = 'B'\nx = more()",
    "a method": "names = ['A', 'B']\nnames.pop()",
    "exec": "names = 'A'\nexec('names = 1')",
    "an import": "names = 'A'\nfrom settings import *",
    "a deletion": "names = ['A', 'B']\ndel names[0]",
    "a result": "table = POST_RELEVE_T()\nnames = table['NOM', 1]",
    "a group": "names = 'T'\n" + groups("_F(NOM='T', OPTION='PLAN')"),
    "a moved mesh": "names = 'RING'\nMODI_MAILLAGE(reuse=mesh, MAILLAGE=mesh, ECHELLE=1000.)",
    "a refined mesh": (
        "names = 'RING'\nmesh = CREA_MAILLAGE(MAILLAGE=mesh, LINE_QUAD=_F(TOUT='OUI'))"
    ),
    "a mesh made in a branch": "names = 'RING'\nif flag: mesh = CREA_MAILLAGE(MAILLAGE=mesh)",
    "a mesh from a method": "names = 'RING'\nmesh = mesh.refine(1)",
    "an adapted mesh": "names = 'RING'\nMACR_ADAP_MAIL(MAILLAGE_N=mesh, MAILLAGE_NP1=CO('mesh'))",
    "a mesh moved in a branch": (
        "names = 'RING'\nif flag: MODI_MAILLAGE(reuse=mesh, MAILLAGE=mesh, ECHELLE=2.)"
    ),
}


@pytest.mark.parametrize("before", NOT_EVALUATED.values(), ids=NOT_EVALUATED)
def test_what_is_not_evaluated_is_an_error_at_its_line(before):
    found = refusal("not-evaluated", study(rbe3=with_ring("names"), before=before))
    assert found.line == 3 + before.count("\n") and "liaison_ddl" in found.message


def test_an_rbe3_in_a_loop_is_not_passed_over():
    loop = f"for k in range(2):\n    AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={PLAIN})\n"
    assert refusal("not-evaluated", study(after=loop)).line == 7


def test_a_side_effect_does_not_happen():
    effects = (
        "open('a', 'w')\nimport os\nos.mkdir('b')\nx = [__import__('os').mkdir('c') for _ in (1,)]"
    )
    assert_same_rows(equations(study(before=effects)), ROWS)
    refusal("not-evaluated", study(rbe3=with_ring("open('d', 'w').name")))
    assert not any(Path(name).exists() for name in "abcd")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("'RING'", "'PLATE'", "cell group"),
        ("'RING'", "'ring'", "no node group"),
        ("'RING'", "('A', 'A')", "twice"),
        ("'REF'", "'A'", "2 nodes"),
        ("'DX-DY-DZ'", "('DX', 'DY', 'DZ')", "3 values for 4 nodes"),
        ("'DX-DY-DZ'", "'dx-dy'", "capitals"),
        ("'RING'", "('A', 'B'), COEF_ESCL=(1, 2)", "2 values for 5 nodes"),
        ("'RING'", "'RING', COEF_ESCL='1'", "numbers"),
        ("'RING'", "'RING', COEFF=2", "COEFF"),
    ],
)
def test_faults_have_their_line(old, new, words):
    found = refusal("malformed", study(rbe3="\n" + PLAIN.replace(old, new)))
    assert (found.file, found.line, found.element) == (
        "study.comm",
        6,
        1,
    ) and words in found.message


def test_a_syntax_error_has_its_line():
    assert refusal("malformed", study(before="print 'old'")).line == 3


def test_names_that_recent_versions_read_otherwise_are_warned_of():
    assert codes(
        rt.validate(study(**dict(zip(["before", "rbe3"], UNDERSTOOD["NOEUD"], strict=True))))
    ) == ["node-names"]


def test_the_export_gives_the_mesh_by_its_unit():
    write("in/right mesh.mail", mail())
    write("in/other.export", "F comm other.comm D 1\nF mail gone.mail D 3\n")
    write(
        "in/run.export",
        "F comm /home/a/s.comm D 1\nF libr x.mail D 20\nF libr C:\\runs\\right mesh.mail D 3\n",
    )
    source = write("in/s.comm", text().replace("FORMAT=", "UNITE=3, FORMAT="))
    assert_same_rows(equations(source), ROWS)
    refusal("overwrite", source, rt.convert, output="in/right mesh.mail")
    refusal("no-mesh", write("alone.comm", text()))


@pytest.mark.parametrize("code", ["INCLUDE(UNITE=91)", "exec(more)", "AFFE_CHAR_MECA(**imported)"])
def test_what_is_brought_in_from_elsewhere_is_warned_of(code):
    assert codes(rt.validate(study(before=code))) == ["unread-commands"]


def test_a_load_alone_is_taken_to_be_on_the_given_mesh():
    source = study(f"load = AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={PLAIN})\n")
    assert_same_rows(equations(source), ROWS)
    assert "MAILLAGE=model.getMesh()," in converted(source)[0]
    refusal("usage", source, mesh=write("mesh.inp", "*NODE\n1, 0., 0., 0.\n"))
