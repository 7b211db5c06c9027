import os
import sys
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.targets.text import term_text as terms
from tests.helpers.command import spawn
from tests.helpers.decks import card, converted, deck, refusal, write
from tests.helpers.solvers import run

EVERYTHING = """{% set rules = {"title": "mine", "axes": "grid", "chains": "order"} %}
{{ source }} {{ version == expected }} {{ notes | length }}
{{ nodes }} {{ set_id }} {{ marker_prefix }}
{% for element in elements %}
{{ element.id }} {{ element.label }} {{ element.reference }} {{ element.rotation_node }}
{% for equation in element.equations %}
{{ equation.number }} {{ equation.element }} {{ equation.size }}
{{ equation.marker }} {{ equation.dependent.grid }}
{{ equation | terms("{component:>2}@{grid:03}={coefficient:.2f}", " é ", "{marker}",
                    labels="xyzabc") }}
{{ equation.independents[0].coefficient | real("nastran") }} {{ equation.terms[1].component }}
{% endfor %}
{% endfor %}
{{ "a\\nb" | comment("//") }} {{ "it's" | literal }} {{ equations | length }}
"""


def rendered(text, source=None, **options):
    return (
        converted(source or deck(), template=write("mine.j2", text), **options)[0]
        .encode("latin-1")
        .decode()
    )


def test_a_template_of_the_first_release_renders_the_same():
    source = deck(
        "RBE3,20,,9,2,1.,123456,1,2\n", points={1: (1, 0, 0), 2: (-1, 0, 0), 9: (0, 0, 0)}
    )
    assert rendered(EVERYTHING.replace("expected", repr(rt.__version__)), source) == (
        "model.bdf True 1\n[] 9001 Z\n20 RBE3 20 9 None\n1 20 3\n000000 9\n"
        ' y@009=-1.00 é  y@001=0.50000002 y@002=0.50\n .50000000000000 2\n// a\\nb "it\'s" 1\n'
    )


@pytest.mark.parametrize("order", ["equations", "equations | reverse"])
def test_the_terms_filter_equals_a_plain_loop(order, monkeypatch):
    monkeypatch.setattr(terms, "_BLOCK_TERMS", 30)
    points = {
        grid: tuple(point)
        for grid, point in enumerate(np.random.default_rng(8).normal(size=(120, 3)), 1)
    }
    source = deck(
        "".join(
            card("RBE3", n, "", 100 + n, 123456, 1.0, 123, *range(n, 2 * n + 2))
            for n in range(1, 12)
        ),
        points=points,
    )
    loop = "{% for each in " + order + " %}BODY|{% endfor %}"
    bulk = "{{ each | terms('{grid:4} {component} {coefficient:.9e}', ',', ';') }}"
    plain = (
        "{% for term in each.terms %}{{ '' if loop.first else loop.cycle(';', "
        "',') }}{{ '%4d %d %.9e' % term }}{% endfor %}"
    )
    assert rendered(loop.replace("BODY", bulk), source) == rendered(
        loop.replace("BODY", plain), source
    )


def test_a_template_in_a_code_page_keeps_its_bytes():
    data = "刚性 6".encode("gbk")
    template = write("mine.j2", data.replace(b"6", b"{{ equations | length }}"))
    assert converted(deck(), template=template)[0].encode("latin-1") == data


def test_a_template_without_rules_gets_basic_axes():
    text = "{% for each in equations %}{{ each | terms('{coefficient:.6f}') }}{% endfor %}"
    assert rendered(text, deck(cd={1: 5, 9: 6})) == rendered(text)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{{ equation }}", "'equation' is undefined"),
        ("{{ elements[0].nope }}", "nope"),
        ("{{ nope | terms('{grid}') }}", "undefined"),
        ("{{ nope | comment('#') }}", "undefined"),
        ("{% for %}", "xpected"),
        ("{{ 1 | nofilter }}", "nofilter"),
        ("{{ 1 / 0 }}", "division"),
        ("{{ equations[0] | terms('{node}') }}", "node"),
        ("{{ source.__class__.__mro__ }}", "unsafe"),
        ("{{ equations[0]._data }}", "unsafe"),
        ("{% include 'model.bdf' %}", "model.bdf"),
        ('{% set rules = {"axes": "local"} %}', "basic"),
        ('{% set rules = {"axis": "grid"} %}', "axis"),
    ],
)
def test_a_templates_fault_has_its_line_and_writes_nothing(body, words):
    found = refusal(
        "template",
        deck(),
        rt.convert,
        output="out.txt",
        template=write("mine.j2", f"one\ntwo\n{body}\n"),
    )
    assert (
        (found.file, found.line) == ("mine.j2", 3)
        and words in found.message
        and not Path("out.txt").exists()
    )


def test_an_installed_package_adds_a_target():
    write(
        "plugin/tiny/__init__.py",
        "from pathlib import Path\nTEMPLATE = Path(__file__).with_name('tiny.j2')\n",
    )
    write(
        "plugin/tiny/tiny.j2",
        '{% set rules = {"title": "a count"} %}{{ equations | length }} equations\n',
    )
    write(
        "plugin/pyproject.toml",
        '[project]\nname = "tiny"\nversion = "1"\n[tool.setuptools.package-data]\ntiny = ["*.j2"]\n'
        '[project.entry-points."rbe3_translate.targets"]\n'
        'tiny = "tiny:TEMPLATE"\nbroken = "tiny:ABSENT"\n',
    )
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-build-isolation",
        "--target",
        "site",
        "./plugin",
    )
    environment = os.environ | {"PYTHONPATH": "site"}
    assert spawn("convert", deck(), "--to", "tiny", env=environment).stdout == "6 equations\n"
    listed = spawn("targets", env=environment).stdout
    assert "a count" in listed and "unusable" in listed
    assert spawn("convert", "model.bdf", "--to", "broken", env=environment).returncode == 2
