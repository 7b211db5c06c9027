"""The two ways to an output: the input rewritten in place, or a file of equations alone."""

from dataclasses import replace

from ..formats.table import format_named
from ..model.source import Source
from ..model.writing import Output, Template, WriteJob
from ..support.diagnostics import input_error


def rewrites_source(target: Template, source: Source) -> bool:
    """Say whether the target writes the source itself, with equations in place of its elements."""
    own_format = format_named(target.rules.rewrites)
    return bool(own_format and own_format.rewrite and own_format.name == source.traits.format)


def write_system(job: WriteJob) -> Output:
    own_format, name, hints = format_named(job.dialect), job.target.name, job.hints
    if not (own_format and own_format.rewrite and rewrites_source(job.target, job.source)):
        return _write_alone(job)
    if hints.mesh is not None or hints.node_map is not None:
        message = (
            f"{name} rewrites the input, whose nodes keep their numbers. Leave out the "
            "mesh and the node map, or choose another target."
        )
        raise input_error("usage", message)
    if hints.scale != 1 or job.written_mesh is not None:
        message = (
            f"{name} rewrites the input, which keeps its own mesh and units. Leave out "
            "--write-mesh and --scale, or choose another target with --to."
        )
        raise input_error("usage", message)
    # The source's own explicit equations stay as they are.
    system = job.system.only(~job.system.cards.is_mpc)
    return own_format.rewrite(replace(job, system=system, is_rewrite=True), _write_alone)


def _write_alone(job: WriteJob) -> Output:
    # A deck that is rewritten starts sooner without all that this imports.
    from .equations_alone import write_equations_alone

    return write_equations_alone(job)
