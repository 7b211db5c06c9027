"""An Abaqus or CalculiX input file as a source of constraints."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from ...model.grids import Grids
from ...model.mesh import Mesh
from ...model.other_constraints import OtherConstraints, UnknownConstraint
from ...model.rbe3s import NO_CLOUDS
from ...model.rotation_sets import RotationSets
from ...model.source import ReadOptions, Source, Traits
from ...support.arrays import IntArray, distinct
from ...support.diagnostics import Findings
from ...support.files import read_start, suffix_of
from .element_types import element_type
from .equations import CARD_NAME, Equations, read_equations
from .keywords import Block, read_keywords
from .model import Model
from .refusals import RefusedError
from .supports import read_supports

_NOT_READ = (
    *("COUPLING", "DISTRIBUTINGCOUPLING", "KINEMATICCOUPLING", "RIGIDBODY", "MPC", "TIE"),
    *("EMBEDDEDELEMENT", "SHELLTOSOLIDCOUPLING", "CYCLICSYMMETRYMODEL", "PRE-TENSIONSECTION"),
)


class InpSource(Source):
    """An input file with its includes."""

    traits = Traits("abaqus", ".inp", eliminates_dependents=True, carried_cards=(CARD_NAME,))

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.findings, self.clouds = path, Findings(), NO_CLOUDS
        keywords = read_keywords(path, skip_outputs=False)
        self.model = Model(keywords, options.dialect)
        self._equations = read_equations(self.model, 1)
        self._is_included = False
        if self.model.is_flat and _lacks_names(self._equations):
            around = _blocks_around(options)
            if around:
                self.model, self._is_included = Model(keywords, options.dialect, around), True
                self._equations = read_equations(self.model, 1)

    @property
    def files(self) -> Sequence[Path]:
        return list(self.model.keywords.texts)

    @cached_property
    def _unknown(self) -> list[UnknownConstraint]:
        refusal = RefusedError("unsupported", "its equations are not known")
        return [
            refusal.as_unknown(f"*{block.name}", [block], 0)
            for _, block in self.model.blocks(*_NOT_READ)
        ]

    def other_constraints(self, findings: Findings) -> OtherConstraints:
        explicit = self._equations.explicit
        findings += self._equations.findings
        is_defined = self.model.mesh.indices(distinct(explicit.equations.grids)) >= 0
        is_whole = self.model.has_whole_mesh and is_defined.all() and not self._is_included
        return OtherConstraints(
            explicit=explicit,
            unknown=self._unknown + self._equations.unknown,
            dof_uses=read_supports(self.model, distinct(explicit.equations.dependents), findings),
            is_whole_model=bool(is_whole),
        )

    def count_other_constraints(self) -> Mapping[str, int]:
        counts = Counter(each.label for each in self._unknown)
        counts[CARD_NAME] = len(self._equations.explicit) + len(self._equations.unknown)
        return +counts

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        return self.model.mesh.attachments(grids)

    def has_solids(self) -> bool:
        return any(element_type(name).kind == "solid" for name, _ in self.model.mesh.cell_types)

    def locate_grids(self, grids: IntArray) -> Grids:
        return self.model.locate(grids)

    def grid_ids(self) -> IntArray:
        return np.sort(self.model.mesh.numbers)

    def rotation_sets(self) -> RotationSets:
        return self.model.mesh.rotation_sets

    def coefficient_digits(self) -> int | None:
        return self._equations.digits

    def whole_mesh(self, findings: Findings) -> Mesh:
        return self.model.mesh


def _lacks_names(equations: Equations) -> bool:
    return any(each.code == "unknown-set" for each in equations.unknown)


def _blocks_around(options: ReadOptions) -> list[Block]:
    """Return the model whose instances and sets a file of equations names, if one is at hand."""
    if options.mesh is not None:
        return read_keywords(options.mesh).blocks if _is_input_file(options.mesh) else []
    if isinstance(options.compared_with, InpSource):
        return options.compared_with.model.keywords.blocks
    return []


def _is_input_file(path: Path) -> bool:
    has_keywords = re.search(rb"^ *\*(NODE|PART)\b", read_start(path).upper(), re.MULTILINE)
    return suffix_of(path) == ".inp" or has_keywords is not None
