"""Numbers for the nodes that an output defines."""

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.mesh import Mesh
from ..model.rotation_sets import NODE_KIND
from ..support.arrays import IntArray, arange

_LONGEST_JUMP = 1_000_000


def clear_of_range(highest: int, range_end: int) -> int:
    """Return the number after which new ones start, so that no generated set takes them in.

    Solvers take memory by the highest number, so a range that ends very far up is not cleared.
    """
    return range_end if highest < range_end <= highest + _LONGEST_JUMP else highest


def new_numbers(
    system: ConstraintSystem,
    indices: IntArray,
    nodes: IntArray,
    suffix: str,
    highest: int,
    mesh: Mesh | None,
) -> IntArray:
    """Number a new node for each of these grids, whose sets' names end in `suffix`.

    One that the output had when it was last written keeps its number, since the user's elements
    may name it. The others come after `highest`. `nodes` has the number of each grid's own node.
    """
    numbers = np.zeros(len(indices), dtype=np.int64)
    earlier = (mesh.earlier_nodes if mesh else None) or {}
    if earlier:
        owners = system.owners
        cards = zip(owners.references.tolist(), owners.kinds, owners.ids.tolist(), strict=True)
        by_grid = {grid: earlier.get(f"{kind}_{element}_{suffix}") for grid, kind, element in cards}
        taken = set(nodes.tolist())
        for slot, index in enumerate(indices.tolist()):
            number = by_grid.get(system.grids.ids.item(index))
            number = number or earlier.get(f"{NODE_KIND}_{nodes[index]}_{suffix}")
            if number is not None and number not in taken:
                numbers[slot] = number
                taken.add(number)
    is_new = numbers == 0
    numbers[is_new] = max([highest, *earlier.values()]) + 1 + arange(is_new.sum())
    return numbers
