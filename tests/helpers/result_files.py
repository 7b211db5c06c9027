"""Small punch and H5 files, laid out as MSC's are. A motion is {point: six values}."""

import h5py
import numpy as np

from .decks import POINTS


def rigid(scale=1.0):
    turn = scale * np.array([0.1, 0.2, -0.3])
    return {grid: np.concatenate([1 + np.cross(turn, at), turn]) for grid, at in POINTS.items()}


def punch(motion, kind="DISPLACEMENTS", form=None, more=(), scalars=()):
    is_complex = np.iscomplexobj(list(motion.values()))
    form = form or ("REAL-IMAGINARY" if is_complex else "REAL")
    lines = ["$TITLE   =", "$SUBTITLE=", "$LABEL   =", f"${kind}", f"${form} OUTPUT"]
    lines += ["$SUBCASE ID =           1", *more]
    for point, values in motion.items():
        parts = np.concatenate([values.real, values.imag]) if is_complex else values
        for index, triple in enumerate(parts.reshape(-1, 3)):
            start = "-CONT-" if index else f"{point:10}       {'S' if point in scalars else 'G'}"
            lines.append(f"{start:18}" + "".join(f"{value:18.6E}" for value in triple))
    return "".join(f"{line:72}{number:8}\n" for number, line in enumerate(lines, 9_999_990))


def write_h5(name, motions, table="DISPLACEMENT", random=()):
    columns = ["X", "Y", "Z", "RX", "RY", "RZ"]
    is_complex = table.endswith("_CPLX")
    if is_complex:
        columns = [column + part for part in "RI" for column in columns]
    rows, index = [], []
    for domain, motion in enumerate(motions, 1):
        index.append((domain, len(rows), len(motion)))
        for point, values in motion.items():
            rows.append((point, *values.real, *(values.imag if is_complex else ()), domain))

    def typed(values, *names):
        reals = [*columns, "TIME_FREQ_EIGR"]
        return np.array(values, [(name, "f8" if name in reals else "i8") for name in names])

    domains = [(each, 1, 2, 0.5 * each, each, each in random, 0) for each, _, _ in index]
    with h5py.File(name, "w") as file:
        path = f"NASTRAN/RESULT/NODAL/{table}"
        file[path] = typed(rows, "ID", *columns, "DOMAIN_ID")
        file[f"INDEX/{path}"] = typed(index, "DOMAIN_ID", "POSITION", "LENGTH")
        file["NASTRAN/RESULT/DOMAINS"] = typed(
            domains, "ID", "SUBCASE", "ANALYSIS", "TIME_FREQ_EIGR", "MODE", "RANDOM", "SE"
        )
        file["NASTRAN/INPUT/NODE/GRID"] = typed([(grid,) for grid in POINTS], "ID")
    return name
