"""`--against` beside an oracle of dense ranks, on small random models."""

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import card, deck, matrices, mpcs
from tests.helpers.exact import exact_rows

OUTSIDE = [(70, 1), (70, 2), (71, 5)]


def random_model(random):
    """Return points, cards, each element's rows and DOFs. Clouds overlap, and may be chained."""
    unit = 10.0 ** random.integers(-2, 3)
    points = {
        g: tuple(unit * random.uniform(-5, 5, 3).round(2)) for g in [*range(1, 8), 21, 22, 23]
    }
    cards, rows, dofs = "", {}, {}
    for element in range(1, random.integers(2, 5)):
        reference = 20 + element
        choices = [*range(1, 8), *range(21, reference)]
        cloud = random.choice(choices, random.integers(3, 6), replace=False).tolist()
        listings = [
            (g, int(random.integers(1, 4)), random.choice(["123", "123456"])) for g in cloud
        ]
        refc = random.choice(["123456", "123", "35"])
        rows[element] = exact_rows(points, reference, listings, refc)
        dofs[element] = {(g, int(c)) for g, _, digits in listings for c in digits}
        dofs[element] |= {(reference, int(c)) for c in refc}
        fields = [each for g, w, digits in listings for each in (float(w), digits, g)]
        cards += card("RBE3", element, "", reference, refc, *fields)
        if random.random() < 0.4:
            first, *others = solved_anew(rows[element], random)
            pairs = [each for row in (first, *others) for each in next(iter(row))]
            cards += ",UM," + ",".join(map(str, pairs[:6])) + "\n"
            cards += ",," + ",".join(map(str, pairs[6:])) + "\n" if pairs[6:] else ""
    return points, cards, rows, dofs, unit


def combined(rows, mix, firsts=None):
    keys = sorted({key for row in rows for key in row})
    (matrix,) = matrices(rows)
    size = np.abs(mix) @ np.abs(matrix)
    found = [
        {
            key: value
            for key, value, most in zip(keys, row, sizes, strict=True)
            if abs(value) > 1e-13 * most
        }
        for row, sizes in zip(mix @ matrix, size, strict=True)
    ]
    if firsts is None:
        return found
    return [{first: row[first], **row} for first, row in zip(firsts, found, strict=True)]


def solved_anew(rows, random):
    """Return the same constraints, solved for other DOFs that determine them well."""
    keys = sorted({key for row in rows for key in row})
    (matrix,) = matrices(rows)
    unit = matrix / np.abs(matrix).max(axis=0)
    unit /= np.abs(unit).max(axis=1, keepdims=True)
    tries = [random.choice(len(keys), len(rows), replace=False) for _ in range(200)]
    columns = min(tries, key=lambda each: np.linalg.cond(unit[:, each]))
    return combined(rows, np.linalg.inv(matrix[:, columns]), [keys[each] for each in columns])


def respelled(blocks, unit, random):
    """Scale, mix, solve anew, substitute and shuffle, and hang a free grid on the model."""
    blocks = [solved_anew(each, random) if random.random() < 0.5 else each for each in blocks]
    rows = [row for block in blocks for row in block]
    if random.random() < 0.5:
        (matrix,) = matrices(rows)
        keys = sorted({key for row in rows for key in row})
        sizes = np.abs(matrix / [unit if part > 3 else 1 for _, part in keys]).max(axis=1)
        mix = np.eye(len(rows)) + np.triu(random.uniform(-1, 1, (len(rows),) * 2), 1) * (
            random.random((len(rows),) * 2) < 0.2
        )
        rows = combined(rows, mix / sizes)
    if random.random() < 0.5:
        rows.append({OUTSIDE[0]: 1.0, next(iter(rows[0])): -2.0})
    factors = random.choice([1, -1e3, 1e-3], len(rows))
    rows = [
        {key: f * value for key, value in row.items()} for f, row in zip(factors, rows, strict=True)
    ]
    return [rows[each] for each in random.permutation(len(rows))]


def spoiled(rows, dofs, unit, random):
    """Return an element's rows with one added, dropped, altered or repeated."""
    dofs = sorted(dofs)
    some = [dofs[each] for each in random.choice(len(dofs), random.integers(1, 4), replace=False)]
    new = {dof: random.uniform(0.5, 2) * (unit if dof[1] > 3 else 1) for dof in some}
    at, kind = random.integers(len(rows)), random.integers(5)
    if kind == 0:
        return [*rows, new]
    if kind == 1:
        return [
            *rows,
            new | {OUTSIDE[1]: 1.0},
            {OUTSIDE[1]: 1.0, OUTSIDE[2]: unit},
            {OUTSIDE[2]: 1.0},
        ]
    if kind == 2:
        return rows[:at] + rows[at + 1 :]
    if kind == 3:
        return [*rows, rows[at]]
    size = 0.02 / (unit if next(iter(rows[at]))[1] > 3 else 1)
    changed = rows[at] | {dof: rows[at].get(dof, 0) + size * value for dof, value in new.items()}
    return [*rows[:at], changed, *rows[at + 1 :]]


def oracle(ours, theirs, dofs, unit):
    """Say whether both have one row space among these DOFs, and theirs has no row to spare."""
    keys = sorted({key for row in ours + theirs for key in row})
    scale = [1 / unit if part > 3 else 1 for _, part in keys]
    outside = [key not in dofs for key in keys]
    first, second = (each * scale for each in matrices(ours, theirs))
    first, second = (each / np.abs(each).max(axis=1, keepdims=True) for each in (first, second))

    def rank(matrix):
        return np.linalg.matrix_rank(matrix, 1e-9) if matrix.size else 0

    def among(matrix):
        left = np.linalg.svd(matrix[:, outside])[0] if any(outside) else np.eye(len(matrix))
        return left[:, rank(matrix[:, outside]) :].T @ matrix

    one, other = among(first), among(second)
    return rank(one) == rank(other) == rank(np.vstack([one, other])) and rank(second) == len(second)


@pytest.mark.parametrize("seed", range(120))
def test_respellings_pass_and_changes_fail(seed):
    random = np.random.default_rng(seed)
    points, cards, rows, dofs, unit = random_model(random)
    source = deck(cards, points=points)
    ours = [row for block in rows.values() for row in block]
    element = int(random.choice(list(rows)))

    def statuses(theirs):
        other = deck(mpcs(theirs), "MPC = 7\n", "other.bdf", points)
        differences = rt.validate(source, against=other).comparisons[0].differences
        return {each.element: each.status for each in differences}

    same = respelled(list(rows.values()), unit, random)
    assert all(oracle(ours, same, each, unit) for each in dofs.values())
    assert statuses(same) == dict.fromkeys(rows, "matches")

    wrong = spoiled(rows[element], dofs[element], unit, random)
    others = [block for each, block in rows.items() if each != element]
    changed = wrong + (respelled(others, unit, random) if others else [])
    assert not oracle(ours, changed, dofs[element], unit)
    assert statuses(changed)[element] == "differs"
