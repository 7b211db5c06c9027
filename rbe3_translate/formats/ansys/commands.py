"""Going through APDL commands in order, without computing anything."""

import re
from pathlib import Path

from ...support.diagnostics import NOWHERE, Findings, InputError, Location, input_error, quoted
from ...support.files import read_text
from ..equation_file import Contents, Includes, unknown_constraint
from .constraints import Constraints
from .names import Effect, look_up
from .nodes import GIVE_A_CDB, Lines, Nodes

_FREE_TEXT = re.compile(r"/COM|/TIT|/STI|C\*\*\*")
_QUOTED = re.compile(r"'[^']*'")
_ASSIGNMENT = re.compile(r"[A-Z_][A-Z0-9_ ]*(\([^=]*\))? *=")
_SLASH_COMMAND = re.compile(r"(/[A-Z]+) +(?=[^ ,])")
_NODE_RANGE = re.compile(r"([0-9]{1,10}),([0-9]{0,10}),1?")
# CDWRITE can put the solid model first, as IGES: a section's letter in column 73, then a count.
_IGES_LINE = re.compile(r".{72}[SGDPT][ 0-9]{6}[0-9]\s*")
# A .cdb offsets the numbers of whatever was read before it, in a block that begins so.
_OFFSET_BLOCK = ["_CDRDOFF", "EQ", "1", "THEN"]


class CommandReader:
    def __init__(self, skip_missing_includes: bool = False, output: Path | None = None) -> None:
        findings = Findings()
        self._includes = Includes(skip_missing_includes, output, findings)
        self._contents = Contents(self._includes.files, findings)
        self._nodes, self._constraints = Nodes(), Constraints(self._contents.unknown)
        # The commands that are not in the table, with where each first stands.
        self.strange_commands: dict[str, Location] = {}
        # The *IF, *DO and *CREATE blocks that are open, each with its fields.
        self._blocks: list[list[str]] = []
        self._may_have_jumped = False
        self._in_global_axes = True
        # For each parameter that holds a saved CSYS, whether that was the global Cartesian one.
        self._saved_systems: dict[str, bool] = {}
        self._previous = "", Effect.NONE
        self._folder = Path()

    def read(self, path: Path) -> Contents:
        self._folder = path.parent
        self._read_file(path, NOWHERE)
        contents = self._contents
        contents.explicit, contents.digits = self._constraints.finish()
        contents.nodes = self._nodes.finish()
        contents.unknown += self._nodes.unknown_axes(contents.explicit.equations.grids)
        return contents

    @property
    def _is_conditional(self) -> bool:
        return bool(self._blocks) or self._may_have_jumped

    def _read_file(self, path: Path, asked_at: Location) -> None:
        self._includes.enter(path, asked_at)
        file = str(path)
        lines = Lines(read_text(path, asked_at).plain)
        for number, line in lines:
            if len(line) >= 80 and _IGES_LINE.fullmatch(line):
                continue
            for command in _commands_of(line):
                if not self._run(command, Location(file, number), lines):
                    self._includes.leave()
                    return
        self._includes.leave()

    def _run(self, command: str, location: Location, lines: Lines) -> bool:
        """Follow one command. Return False if it ends its file."""
        if self._previous[1] is Effect.NONE and command[0] in "0123456789(+-.":
            return True
        written, *fields = command.upper().split(",")
        name, effect = look_up(written)
        if name == "CE" and not self._is_conditional:
            self._constraints.add_equation(fields, location)
        elif "=" in command and _ASSIGNMENT.match(command.upper()):
            self._saved_systems.pop(written.partition("=")[0].strip(), None)
        elif name == "/EOF" and not self._is_conditional:
            return False
        elif name == "/INPUT":
            self._read_input(command, location)
        elif effect is Effect.READ:
            self._interpret(name, [each.strip() for each in fields], location, lines)
        elif effect is Effect.HAS_FORMAT:
            next(lines, None)
        else:
            self._pass_over(name, effect, fields, location)
        self._previous = name, effect
        return True

    def _interpret(self, name: str, fields: list[str], location: Location, lines: Lines) -> None:
        first = fields[0] if fields else ""
        if name in ("N", "NBLOCK"):
            self._define_nodes(name, fields, location, lines)
        elif name in ("CE", "CP", "CECMOD") and self._is_conditional:
            self._add_unknown(name, location, "only a run could tell how often it is reached")
        elif name == "CP":
            self._constraints.add_coupling(fields, location)
        elif name == "CECMOD":
            self._constraints.change_constant(fields, location)
        elif name == "CSYS":
            is_global = first in ("", "0") or self._saved_systems.get(first, False)
            self._in_global_axes = is_global and (self._in_global_axes or not self._is_conditional)
        elif name in ("*GET", "*SET"):
            self._saved_systems.pop(first, None)
            if name == "*GET" and fields[1:2] + fields[3:] == ["ACTIVE", "CSYS"]:
                self._saved_systems[first] = self._in_global_axes and not self._is_conditional
        elif name == "*PREAD":
            if not any(line.strip().upper() == "END PREAD" for _, line in lines):
                message = "this *PREAD has no END PREAD. Check that the file is whole."
                raise input_error("malformed", message, location)
        elif name == "CNCHECK":
            if first[:4] in ("ADJU", "MORP"):
                raise _not_followed(f"CNCHECK,{first} moves nodes", location)
        elif name in ("NUMOFF", "/CLEAR"):
            self._check_renumbering(name, first, location)
        else:
            self._follow_control(name, fields, location)

    def _follow_control(self, name: str, fields: list[str], location: Location) -> None:
        if name in ("*DO", "*DOWHILE", "*CREATE") or (name == "*IF" and "THEN" in fields):
            self._blocks.append(fields)
        elif name in ("*ENDIF", "*ENDDO", "*END"):
            del self._blocks[-1:]
        elif name == "*REPEAT":
            if self._previous[1] is not Effect.NONE:
                raise _not_followed(f"*REPEAT repeats {self._previous[0]}", location)
        elif name == "*IF" and any(each.startswith(":") for each in fields):
            raise _not_followed("*IF jumps to a label", location)
        elif not {"EXIT", "CYCLE"}.intersection(fields):
            self._may_have_jumped = True

    def _define_nodes(self, name: str, fields: list[str], location: Location, lines: Lines) -> None:
        if name == "N" and fields[1:3] == ["LOC", "-1"]:
            return
        if self._is_conditional:
            raise _not_followed(f"{name} is in a loop, a branch or a macro", location)
        if not self._in_global_axes:
            raise _not_followed(f"{name} is not surely under CSYS,0", location)
        if name == "N":
            self._nodes.add(fields, location)
        else:
            self._nodes.add_block(lines, location)

    def _check_renumbering(self, name: str, what: str, location: Location) -> None:
        is_first = not (self._nodes or self._constraints)
        if name == "NUMOFF":
            is_harmless = what[:4] not in ("NODE", "CE", "CEQN", "CP")
            is_harmless |= is_first and self._blocks == [_OFFSET_BLOCK]
        else:
            is_harmless = is_first
        if not is_harmless:
            raise _not_followed(f"{name} changes what was defined before it", location)

    def _read_input(self, command: str, location: Location) -> None:
        fields = [each.strip().strip("'") for each in [*command.split(","), "", "", ""]]
        name, extension, folder = fields[1:4]
        if not name or "%" in command or any(fields[4:]):
            raise _not_followed("/INPUT does not name one whole file", location)
        name = str(Path(folder, f"{name}.{extension}" if extension else name))
        folders = [self._folder, Path(location.file or "").parent]
        found = self._includes.choose(name, folders, location)
        if found is not None:
            self._read_file(found, location)

    def _pass_over(self, name: str, effect: Effect, fields: list[str], location: Location) -> None:
        if effect is Effect.CHANGES_NODES:
            what = fields[0].strip()[:4] if fields else ""
            if name not in ("NUMMRG", "NUMCMP") or what not in ("ELEM", "MAT", "TYPE", "REAL"):
                raise _not_followed(f"{name} may add, move or renumber nodes", location)
        elif effect is Effect.CONSTRAINS:
            self._add_unknown(name, location, "only ANSYS can work out what it makes or deletes")
        elif effect is Effect.TURNS_NODES:
            self._nodes.turn(name, *_turned_range(name, fields), location)
        elif effect is Effect.ACTIVATES_SYSTEM:
            self._in_global_axes = False
        elif effect is Effect.UNKNOWN and quoted(name) not in self.strange_commands:
            self.strange_commands[quoted(name)] = location
            self._add_unknown(quoted(name), location, "it is not a command that is known here")

    def _add_unknown(self, label: str, location: Location, reason: str) -> None:
        reason += " (CDWRITE writes the finished equations)"
        self._contents.unknown.append(unknown_constraint(label, location, reason))


def _commands_of(line: str) -> list[str]:
    """Return the commands on a line. A dollar sign separates them, and ! begins a comment."""
    line = line.strip()
    if line[:1] in "/Cc" and line[1:2] not in "Ee":
        if _FREE_TEXT.match(line[:4].upper()):
            return []
        spaced = _SLASH_COMMAND.match(line.upper())
        if spaced is not None:
            line = f"{spaced[1]},{line[spaced.end() :]}"
    if "!" not in line and "$" not in line:
        return [line] if line else []
    if not line.upper().startswith("/INP"):
        line = _QUOTED.sub("''", line)
    commands = (each.strip() for each in line.partition("!")[0].split("$"))
    return [each for each in commands if each]


def _turned_range(name: str, fields: list[str]) -> tuple[float, float]:
    """Return the lowest and the highest node that a command such as NROTAT may turn."""
    given = fields[:3] if name == "NROTAT" else fields[:1]
    match = _NODE_RANGE.fullmatch(",".join(each.strip() for each in [*given, "", "", ""][:3]))
    if match is None or name in ("NORA", "NORL"):
        return 0, float("inf")
    return int(match[1]), max(int(match[1]), int(match[2] or 0))


def _not_followed(what: str, location: Location) -> InputError:
    message = f"{what}, and APDL is read without being run. {GIVE_A_CDB}"
    return input_error("unsupported", message, location)
