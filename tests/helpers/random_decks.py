"""Small random decks with every kind of constraint, and their equations worked out densely.

A row is {(grid, component): coefficient}, with components in each grid's CD system.
"""

import numpy as np
from scipy.linalg import block_diag, qr

from .decks import card, mpcs, real

ALL = "123456"


def unit(vector):
    return vector / np.linalg.norm(vector)


def dofs(grid, digits):
    return [(grid, int(digit)) for digit in digits]


class RandomDeck:
    """A card's dependent DOFs are on grids that no earlier one uses, so chains have no loops."""

    def __init__(self, seed, has_long_ids):
        self.random = random = np.random.default_rng(seed)
        self.size = float(random.choice([0.01, 1.0, 1000.0]))
        self.first_id = 99_000_000 if has_long_ids else 0
        self.points, self.axes, self.cds = {}, {}, {}
        # Each constraint as (kind, ID, rows).
        self.constraints, self.cards, self.held = [], [], []
        self.systems = {0: np.eye(3), 7: np.eye(3)[[1, 2, 0]]}
        z = unit(random.normal(size=3))
        x = unit(np.cross(z, random.normal(size=3)))
        self.systems[5] = np.array([x, np.cross(z, x), z])
        self.usual_cds = [[0], [0, 5, 6, 7], [6]][random.integers(3)]
        makers = [self.rbe3, self.rbe3, self.rbe2, self.rbe2, self.rbar, self.rbe1, self.rrod]
        makers += [self.rtrplt, self.mpc, self.mpc]
        self.rbe3()
        for _ in range(random.integers(1, 6)):
            makers[random.integers(len(makers))]()

    def new_grid(self, beside=None):
        """Make a grid. Half of those `beside` another coincide with it, exactly or nearly."""
        random, grid = self.random, self.first_id + 3 * len(self.points) + 1
        point = self.size * random.uniform(-1, 1, 3)
        if beside is not None and random.random() < 0.5:
            point = self.points[beside] + random.choice([0, 1e-15, 1e-7]) * point
        self.points[grid], self.cds[grid] = point, int(random.choice(self.usual_cds))
        self.axes[grid] = self.systems.get(self.cds[grid])
        if self.cds[grid] == 6:
            outward = unit((point - [3 * self.size, 0, 0]) * [1, 1, 0])
            self.axes[grid] = np.array([outward, np.cross([0, 0, 1], outward), [0, 0, 1]])
        return grid

    def any_grid(self):
        if self.points and self.random.random() < 0.6:
            return int(self.random.choice(list(self.points)))
        return self.new_grid()

    def digits(self, *choices):
        return str(self.random.choice(choices))

    def motion(self, listed, origin):
        """How each DOF moves under the six components of a rigid motion about a point."""
        rows = []
        for grid, part in listed:
            along = self.axes[grid][(part - 1) % 3]
            arm = self.points[grid] - origin
            rows.append([*along, *np.cross(arm, along)] if part <= 3 else [0, 0, 0, *along])
        return np.array(rows)

    def add(self, kind, fields, dependents, independents, gain):
        number = self.first_id + len(self.constraints) + 101
        rows = [
            {dependent: -1.0} | dict(zip(independents, row, strict=True))
            for dependent, row in zip(dependents, gain, strict=True)
        ]
        self.constraints.append((kind, number, rows))
        self.cards.append(card(kind, number, *fields))
        return rows

    def rigid(self, kind, fields, dependents, independents):
        origin = self.points[independents[0][0]]
        gain = self.motion(dependents, origin) @ np.linalg.inv(self.motion(independents, origin))
        self.add(kind, fields, dependents, independents, gain)

    def rbe3(self):
        random = self.random
        older = list(self.points)
        cloud = [self.new_grid() for _ in range(4)]
        own, listed = list(cloud), [self.digits("123", "123", ALL) for _ in cloud]
        if older and random.random() < 0.7:
            cloud, listed = [*cloud, int(random.choice(older))], [*listed, self.digits("123", ALL)]
        if random.random() < 0.15:
            cloud, own, listed = cloud[-1:], [], [ALL]
        reference, refc = self.new_grid(cloud[0]), self.digits(ALL, ALL, "123", "13", "1245")
        origin, weights = self.points[reference], random.uniform(0.5, 2, len(cloud))
        length = np.mean([np.linalg.norm(self.points[grid] - origin) for grid in cloud])
        independents = [dof for pair in zip(cloud, listed, strict=True) for dof in dofs(*pair)]
        motion = self.motion(independents, origin)
        if len(cloud) == 1:
            gain = np.linalg.inv(motion)
        else:
            each = [weights[cloud.index(g)] * (length**2 if c > 3 else 1) for g, c in independents]
            gain = np.linalg.solve(motion.T * each @ motion, motion.T * each)
        gain = self.motion(dofs(reference, refc), origin) @ gain
        fields = ["", reference, refc]
        for group in zip(weights.tolist(), listed, cloud, strict=True):
            fields += group
        if own and random.random() < 0.3:
            fields += [""] * (-(len(fields) + 1) % 8) + self.um_fields(gain, independents, own)
        elif own and not self.held and random.random() < 0.4:
            self.held = dofs(reference, self.digits(refc[0], refc[:2], refc))
        self.add("RBE3", fields, dofs(reference, refc), independents, gain)

    def um_fields(self, gain, independents, own):
        allowed = np.array([grid in own and part <= 3 for grid, part in independents])
        scaled = gain * allowed / np.abs(gain * allowed).max(axis=1, keepdims=True)
        fields = ["UM"]
        for index, column in enumerate(qr(scaled, pivoting=True)[2][: len(gain)]):
            fields += [*["", ""] * (index == 3), *independents[column]]
        return fields

    def rbe2(self):
        hub, cm = self.any_grid(), self.digits(ALL, ALL, "123", "2", "1246")
        other_hub = self.any_grid()
        legs = [self.new_grid(hub) for _ in range(self.random.choice([1, 1, 3, 22]))]
        dependents = [dof for leg in legs for dof in dofs(leg, cm)]
        self.rigid("RBE2", [hub, cm, *legs], dependents, dofs(hub, ALL))
        if cm == "2":
            # A second element takes another component of the same leg.
            self.rigid("RBE2", [other_hub, 3, legs[0]], [(legs[0], 3)], dofs(other_hub, ALL))

    def rbar(self):
        first = self.new_grid()
        second = self.new_grid(first)
        fields = [first, second, "123", "456", "456", "123"]
        dependents = dofs(first, "456") + dofs(second, "123")
        self.rigid("RBAR", fields, dependents, dofs(first, "123") + dofs(second, "456"))

    def rbe1(self):
        first, second = self.any_grid(), self.new_grid()
        leg, cm = self.new_grid(first), self.digits(ALL, "13")
        fields = [first, 123, second, 456, "", "", "", "UM", leg, cm]
        self.rigid("RBE1", fields, dofs(leg, cm), dofs(first, "123") + dofs(second, "456"))

    def rtrplt(self):
        first, second, third = self.any_grid(), self.new_grid(), self.new_grid()
        dependents = dofs(second, ALL) + dofs(third, ALL)
        self.rigid("RTRPLT", [first, second, third, ALL], dependents, dofs(first, ALL))

    def rrod(self):
        first, second = self.any_grid(), self.new_grid()
        along = self.points[second] - self.points[first]
        terms = dict(zip(dofs(first, "123"), -self.axes[first] @ along, strict=True))
        terms |= zip(dofs(second, "123"), self.axes[second] @ along, strict=True)
        dependent = max(dofs(second, "123"), key=lambda dof: abs(terms[dof]))
        pivot = terms.pop(dependent)
        gain = [[-value / pivot for value in terms.values()]]
        self.add("RROD", [first, second, "", dependent[1]], [dependent], list(terms), gain)

    def mpc(self):
        other, part = self.any_grid(), int(self.random.integers(1, 7))
        row = {(self.new_grid(other), part): 2.0, (other, part): float(self.random.uniform(1, 3))}
        set_id = int(self.random.choice([7, 8]))
        self.constraints.append(("MPC", set_id, [row]))
        self.cards.append(mpcs([row], set_id))

    def text(self):
        sets = {number for kind, number, _ in self.constraints if kind == "MPC"}
        control = "SPC = 1\n" * bool(self.held)
        for subcase, set_id in (1, 7), (2, 8):
            control += f"SUBCASE {subcase}\n" + f"MPC = {set_id}\n" * (set_id in sets)
        bulk = "".join(
            card("CORD2R", number, "", 0.0, 0.0, 0.0, *axes[2].tolist(), *axes[0].tolist())
            for number, axes in self.systems.items()
            if number
        )
        x = real(3 * self.size)
        bulk += f"CORD2C,6,,{x},0.,0.,{x},0.,1.\n,{real(4 * self.size)},0.,0.\n"
        for grid, point in self.points.items():
            bulk += card("GRID", grid, "", *point.tolist(), self.cds[grid])
        bulk += "".join(f"SPC1,1,{part},{grid}\n" for grid, part in self.held)
        # With an element somewhere, the deck shows that the other grids have none.
        spare = self.first_id + 2
        bulk += f"GRID,{spare},,{x},{x},0.\nCELAS2,1,1.,{spare},1\n"
        return f"SOL 101\nCEND\n{control}BEGIN BULK\n{bulk}{''.join(self.cards)}ENDDATA\n"

    def rows(self, kinds=None, mpc_set=None):
        return [
            row
            for kind, number, rows in self.constraints
            if (kinds is None or kind in kinds) and (kind != "MPC" or number == mpc_set)
            for row in rows
        ]

    def matrix(self, rows, in_basic_axes, scale=1.0):
        """Return rows over every DOF in basic axes, with lengths in units of the model's size."""
        grids, matrix = list(self.points), np.zeros((len(rows), len(self.points), 6))
        for index, row in enumerate(rows):
            for (grid, part), value in row.items():
                matrix[index, grids.index(grid), part - 1] += value
        matrix[..., :3] *= self.size * scale
        matrix = matrix.reshape(len(rows), -1)
        if not in_basic_axes:
            matrix = matrix @ block_diag(*(self.axes[grid] for grid in grids for _ in range(2)))
        return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
