import os
import shutil
import sys
import sysconfig
import tomllib
from pathlib import Path

from tests.helpers.decks import deck, mpc_rows
from tests.helpers.places import ROOT
from tests.helpers.solvers import run


def test_the_wheel_works_outside_the_checkout(monkeypatch):
    Path("source").mkdir()
    for name in "pyproject.toml", "README.md", "LICENSE", "rbe3_translate", "templates":
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
            ROOT / name, Path("source", name)
        )
    run(sys.executable, "-m", "build", "--no-isolation", "source")
    shutil.unpack_archive(next(Path("source/dist").glob("*.whl")), "site", "zip")
    # Without `site`, Python sees the dependencies and not the editable install.
    monkeypatch.setenv("PYTHONPATH", f"site{os.pathsep}{sysconfig.get_path('purelib')}")
    tool = sys.executable, "-S", "-m", "rbe3_translate"
    assert len(mpc_rows(run(*tool, "convert", deck()))) == 6
    assert "class View" in run(*tool, "report", "model.bdf", "-o", "-")


def test_a_checkout_finds_its_templates_without_being_installed(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", f"{ROOT}{os.pathsep}{sysconfig.get_path('purelib')}")
    assert "calculix" in run(sys.executable, "-S", "-m", "rbe3_translate", "targets")


def test_every_folder_of_code_or_templates_is_a_listed_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    files = [*(ROOT / "rbe3_translate").rglob("*.py"), *(ROOT / "templates").rglob("*.j2")]
    folders = {".".join(each.parent.relative_to(ROOT).parts) for each in files}
    assert {each.replace("templates", "rbe3_translate.templates") for each in folders} <= set(
        listed
    )
