"""A command whose `--help` lists its options under headings."""

import click

# The options under each heading, by the names of their arguments. The rest come under "Other".
_SECTIONS = {
    "The load": ("element", "force", "moment", "centroid"),
    "What to write": ("output", "to", "template", "write_mesh", "flatten"),
    "What to compare with": ("against", "results", "tolerance", "solve", "solver", "time_limit"),
    "Which constraints": (
        "all_constraints",
        "subcase",
        "only",
        "keep_going",
        "choose_dependents",
        "flexible",
        "translations_only",
    ),
    "The other model's nodes and units": ("mesh", "node_map", "mesh_tolerance", "scale"),
    "Reading the input": ("study_mesh", "from_", "symbol", "skip_missing_includes"),
}


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        records = {each.name: each.get_help_record(ctx) for each in options}
        if "node_map" not in records and "mesh" in records:
            records["study_mesh"] = records.pop("mesh")
        grouped = {name for names in _SECTIONS.values() for name in names}
        others = tuple(name for name in records if name and name not in grouped)
        for heading, names in (_SECTIONS | {"Other": others}).items():
            rows = [record for record in map(records.get, names) if record is not None]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
