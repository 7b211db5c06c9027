"""The two ways to an output: the input rewritten in place, or a file of equations alone."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ..formats.table import format_named
from ..model.constraint_system import ConstraintSystem
from ..model.source import Source
from ..model.writing import Output, WriteJob
from ..support.diagnostics import Findings, input_error
from .options import WriteOptions
from .registry import Target
from .rendering import TemplatePage


def rewrites_source(target: Target, source: Source) -> bool:
    """Say whether the target writes the source itself, with equations in place of its elements."""
    own_format = format_named(target.rules.rewrites)
    return bool(own_format and own_format.rewrite and own_format.name == source.traits.format)


def write_system(
    target: Target,
    source: Source,
    system: ConstraintSystem,
    options: WriteOptions,
    inputs: list[Path],
    findings: Findings,
) -> Output:
    """Return the output for a system. The files that are read for it are added to `inputs`."""
    render = partial(TemplatePage, target, source.path)
    dialect = target.rules.rewrites
    job = WriteJob(source, system, render, dialect, findings, options.folder, options.flatten)
    own_format = format_named(dialect)
    if own_format and own_format.rewrite and rewrites_source(target, source):
        if options.other_mesh(source) is not None or options.node_map is not None:
            message = (
                f"{target.name} rewrites the input, whose nodes keep their numbers. Leave out the "
                "mesh and the node map, or choose another target."
            )
            raise input_error("usage", message)
        if options.scale != 1 or options.written_mesh is not None:
            message = (
                f"{target.name} rewrites the input, which keeps its own mesh and units. Leave out "
                "--write-mesh and --scale, or choose another target with --to."
            )
            raise input_error("usage", message)
        alone = replace(options, on_own_mesh=True)
        job = replace(job, write_alone=lambda each: _write_standalone(target, each, alone, inputs))
        # The source's own explicit equations stay as they are.
        return own_format.rewrite(replace(job, system=system.only(~system.owners.is_mpc)))
    return _write_standalone(target, job, options, inputs)


def _write_standalone(
    target: Target, job: WriteJob, options: WriteOptions, inputs: list[Path]
) -> Output:
    # A deck that is rewritten starts sooner without all that this imports.
    from .standalone import write_standalone

    return write_standalone(target, job, options, inputs)
