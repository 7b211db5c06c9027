"""Readers of other solvers' files, written from their formats. Each returns (rows, nodes)."""

import re

LABELS = ["UX", "UY", "UZ", "ROTX", "ROTY", "ROTZ"]


def _row(terms):
    row = {(int(node), int(dof)): float(value) for node, dof, value in terms}
    assert len(row) == len(terms) and all(row.values())
    return row


def _blocks(text, comment):
    assert text.isascii()
    lines = [line for line in text.splitlines() if not line.startswith(comment)]
    assert lines[0].startswith("*")
    starts = [at for at, line in enumerate(lines) if line.startswith("*")]
    return [(lines[a], lines[a + 1 : b]) for a, b in zip(starts, [*starts[1:], None], strict=True)]


def read_abaqus(text):
    rows, nodes = [], {}
    for keyword, lines in _blocks(text, "**"):
        data = [[field.strip() for field in line.split(",")] for line in lines]
        assert all(len(field) <= 20 for fields in data for field in fields)
        if keyword == "*NODE":
            nodes |= {int(number): tuple(map(float, point)) for number, *point in data}
        while keyword == "*EQUATION" and data:
            (count,), fields = data.pop(0), []
            while len(fields) < 3 * int(count):
                assert len(data[0]) in (3, 6, 9, 12)
                fields += data.pop(0)
            assert len(fields) == 3 * int(count)
            rows.append(_row([fields[at : at + 3] for at in range(0, len(fields), 3)]))
    return rows, nodes


def read_ansys(text):
    equations, nodes = [], {}
    for line in text.splitlines():
        assert line.isascii() and len(line) <= 640 and "$" not in line
        command, *fields = line.partition("!")[0].split(",")
        assert command in ("", "CE", "N", "CSYS", "*GET", "*SET")
        if command == "N":
            nodes[int(fields[0])] = tuple(map(float, fields[1:]))
        if command == "CE":
            number, constant, *rest = fields
            assert number in ("NEXT", "HIGH") and float(constant) == 0 and len(rest) in (3, 6, 9)
            equations += [[]] if number == "NEXT" else []
            equations[-1] += [
                (rest[at], LABELS.index(rest[at + 1]) + 1, rest[at + 2])
                for at in range(0, len(rest), 3)
            ]
    return [_row(terms) for terms in equations], nodes


def read_lsdyna(text):
    rows, nodes, ids = [], {}, []
    blocks = _blocks(text, "$")
    assert (blocks[0], blocks[-1]) == (("*KEYWORD", []), ("*END", []))
    for keyword, lines in blocks[1:-1]:
        assert all(len(line) % 20 == 0 for line in lines)
        data = [re.findall(".{20}", line) for line in lines]
        if keyword == "*NODE+":
            nodes |= {int(number): tuple(map(float, point)) for number, *point in data}
        else:
            assert keyword == "*CONSTRAINED_LINEAR_GLOBAL+"
            ids.append(int(*data[0]))
            rows.append(_row(data[1:]))
    assert len(set(ids)) == len(ids)
    return rows, nodes


READERS = {
    "abaqus": read_abaqus,
    "calculix": read_abaqus,
    "ansys": read_ansys,
    "lsdyna": read_lsdyna,
}
