"""A rig whose answer is known by hand: each DOF of the cloud is on a spring to the ground."""

import numpy as np

from .decks import card


def stiffness(grid, component):
    return 100.0 + 10 * (grid % 7) + 30 * component


def spring_cards(points, cloud):
    """Return twin grids, springs and SPC set 1, in small field."""
    text = ""
    for grid in cloud:
        text += card("GRID", 1000 + grid, "", *map(float, points[grid]), form="small")
        text += card("SPC1", 1, 123456, 1000 + grid, form="small")
        for part in range(1, 7):
            spring = 1000 + 10 * grid + part, stiffness(grid, part), grid, part, 1000 + grid, part
            text += card("CELAS2", *spring, form="small")
    return text


def response(rows, load, cloud):
    """Return {grid: six displacements} when `load` {DOF: value} is spread by these equations.

    The rows are in reference form. In a chain, a row comes after those that it uses.
    """
    forces = dict(load)
    for (dependent, _), *terms in (row.items() for row in reversed(rows)):
        for dof, value in terms:
            forces[dof] = forces.get(dof, 0) + value * forces.get(dependent, 0)
    moved = {
        grid: np.array([forces.get((grid, c), 0) / stiffness(grid, c) for c in range(1, 7)])
        for grid in cloud
    }
    for ((grid, part), _), *terms in (row.items() for row in rows):
        total = sum(value * moved[other][component - 1] for (other, component), value in terms)
        moved.setdefault(grid, np.zeros(6))[part - 1] = total
    return moved
