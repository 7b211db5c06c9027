"""The supports and loads in the user's own job, where they meet our equations."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_key
from ..model.mesh import NodalLine
from ..model.rotation_sets import NODE_KIND
from ..support.arrays import IntArray, distinct, find, integers
from ..support.diagnostics import Diagnostic, Severity, named
from .dof_uses import dofs_in_words


class JobNodes(NamedTuple):
    """The job's nodes that our equations are on."""

    # Those that no beam or shell touches, ascending.
    bare: IntArray
    # The extra node that has a node's rotations.
    extra_nodes: Mapping[int, int]
    # The sets that the job may name and our output defines.
    sets: Mapping[str, int] = {}

    @classmethod
    def of_system(
        cls, system: ConstraintSystem, nodes: IntArray, bare: IntArray, extra_nodes: dict[int, int]
    ) -> "JobNodes":
        """`nodes` has the node of each of the system's grids."""
        sets = {f"{NODE_KIND}_{node}_ROT": extra for node, extra in extra_nodes.items()}
        owners = system.owners.filter(system.has_equations & (system.owners.references > 0))
        references = nodes[system.grids.index(owners.references)].tolist()
        for kind, element, node in zip(owners.kinds, owners.ids.tolist(), references, strict=True):
            sets[f"{kind}_{element}_REF"] = node
            if node in extra_nodes:
                sets[f"{kind}_{element}_ROT"] = extra_nodes[node]
        return cls(bare, extra_nodes, sets)

    def of(self, line: NodalLine) -> IntArray:
        named_node = self.sets.get(line.unknown_set)
        return line.nodes if named_node is None else integers([named_node])


def dropped_lines(
    lines: Sequence[NodalLine], nodes: JobNodes, severity: Severity
) -> Iterator[Diagnostic]:
    """Report the lines on DOFs 4-6 that CalculiX passes over without a word."""
    extras = distinct(integers(list(nodes.extra_nodes.values())))
    # A line does no harm if the job has its like where it belongs.
    given = {
        (line.is_load, node, component)
        for line in lines
        for node in nodes.of(line)[find(extras, nodes.of(line)) >= 0].tolist()
        for component in line.components
    }
    concerned = distinct(nodes.bare, extras)
    for line in lines:
        axes = [component - 3 for component in line.components if component > 3]
        own = nodes.of(line)
        homes = {}
        for node in own[find(concerned, own) >= 0].tolist() if axes else ():
            home = node if find(extras, integers(node)) >= 0 else nodes.extra_nodes.get(node)
            if home is None and line.is_load:
                homes[node] = 0
            elif home and any((line.is_load, home, axis) not in given for axis in axes):
                homes[node] = home
        if homes:
            yield Diagnostic(severity, "lost-rotation", _loss_in_words(line, homes), *line.location)


def _loss_in_words(line: NodalLine, homes: dict[int, int]) -> str:
    what = "moment" if line.is_load else "support"
    remedy = "No equation has those rotations: apply the moment as forces."
    if all(homes.values()):
        remedy = f"Put it on DOFs 1-3 of {named('node', homes.values())} instead."
    return f"CalculiX drops this {what} on DOFs 4-6 of {named('node', homes)}. {remedy}"


def fixed_dependents(
    lines: Sequence[NodalLine], nodes: JobNodes, dependents: IntArray
) -> Iterator[Diagnostic]:
    """Report the supports that are on the `dependents`, which are DOFs of the job, ascending."""
    for line in lines:
        keys = dof_key(nodes.of(line)[:, None], integers(line.components)).ravel()
        keys = keys[find(dependents, keys) >= 0]
        if len(keys) and not line.is_load:
            dofs = dofs_in_words(keys.tolist()).replace("grid", "node")
            message = (
                f"this support is on {dofs}, which the equations make dependent, so the solver "
                "will stop. Take it out or, for an RBE3, put it in the input too and give "
                "--choose-dependents."
            )
            yield Diagnostic("warning", "dependent-fixed", message, *line.location)
