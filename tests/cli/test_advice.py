"""An option that a message names exists on the command that prints it."""

import ast
import re
from pathlib import Path

import pytest

from rbe3_translate.cli import command
from tests.helpers.command import call, options_named, options_of
from tests.helpers.places import DATA, ROOT, enter_fault

EVERY = "convert", "validate", "report", "loads"
# The commands that can print the texts of a folder, a file or a function. The longest name counts.
PRINTERS = {
    "": EVERY,
    "api/convert.py": ["convert"],
    "api/validate.py": ["validate", "report"],
    "api/whole_model.py": ["convert"],
    "checks/structure.py": ["convert"],
    "comparison/solvers/": ["compare"],
    "comparison/results/nodes.py": ["validate", "report", "compare"],
    "formats/calculix/job/": ["convert"],
    "formats/nastran/structure/": ["convert"],
    "checks/analysis.py": ["convert", "validate", "report"],
    "checks/conflicts.py:_clash": ["convert"],
    "checks/selection.py:one_load_case": ["convert", "validate", "report"],
    "checks/one_load_case.py": ["convert"],
    "comparison/": ["validate", "report"],
    "formats/abaqus/couplings/flexible.py": ["convert"],
    "formats/abaqus/rewrite/": ["convert"],
    "formats/abaqus/source.py:make_flexible": ["convert"],
    "model/source.py:make_flexible": ["convert"],
    "checks/analysis.py:_with_chosen_dependents": ["convert"],
    "formats/abaqus/source.py:default_target": ["convert"],
    "formats/aster/rewrite/": ["convert"],
    "formats/aster/solves.py": ["convert", "validate", "report"],
    "formats/calculix/joints.py": ["convert"],
    "formats/nastran/solver.py": ["validate"],
    "formats/table.py:open_source": ["validate", "report"],
    "kinematics/axes.py": ["convert"],
    "numbering/": ["convert", "validate", "report"],
    "numbering/output_numbers.py": ["convert"],
    "targets/": ["convert"],
}


def texts(node, function=""):
    """Yield each text that is no docstring, with the function that it is in."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield function, node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        function = node.name if isinstance(node, ast.FunctionDef) else function
        for child in ast.iter_child_nodes(node):
            yield from texts(child, function)


def test_every_option_in_the_source_is_one_of_each_command_that_can_print_it():
    package, wrong, count = ROOT / "rbe3_translate", [], 0
    for path in package.rglob("*.py"):
        name = path.relative_to(package).as_posix()
        for function, text in texts(ast.parse(path.read_text())) if name[:4] != "cli/" else ():
            place = f"{name}:{function}"
            printers = PRINTERS[max(filter(place.startswith, PRINTERS), key=len)]
            for option in options_named(text):
                count += 1
                wrong += [
                    (place, option, each) for each in printers if option not in options_of(each)
                ]
    assert count > 50 and not wrong


@pytest.mark.parametrize("folder", sorted(each.name for each in (DATA / "faults").iterdir()))
def test_every_option_that_is_printed_for_a_faulty_input_is_one_of_the_command(folder):
    """`call` holds that for every run."""
    enter_fault(folder)
    inputs = [each for each in Path().iterdir() if re.search(r"bdf|fem|inp|comm", each.suffix)]
    outcomes = [
        call(*arguments.split(), source)
        for source in sorted(inputs)[:3]
        for arguments in (
            "convert --all-constraints --to calculix",
            "validate --all-constraints --json",
            "report -o page.html",
            "loads --element 1 --force 1 0 0",
        )
        if folder != "limits-missed"
    ]
    assert all(each.exit_code in (0, 1, 2) for each in outcomes)


def test_the_check_knows_each_commands_options():
    assert set(command.commands) == {*EVERY, "compare", "targets"}
    assert options_named("give --keep-going, -o or `pip --no-deps`") == {"--keep-going", "-o"}
    assert "--keep-going" in options_of("convert") - options_of("validate")
