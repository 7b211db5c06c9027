"""Turn RBE3s into exact, explicit equations for other solvers, and validate them.

The names in `__all__` are the whole public interface. Each is imported when first used, which
keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from .aster.keywords import liaison_ddl
    from .conversion import Conversion, convert
    from .diagnostics import Diagnostic, InputError, ModelError, Rbe3Error
    from .equations import Equation, Equations
    from .hand_method import centroid_forces, centroid_motion
    from .library import equations_from_arrays, read_equations, replace_rbe3s
    from .loads import Loads, distribute_load
    from .report.page import write_report
    from .targets.registry import TargetInfo, list_targets
    from .validation.outcome import Comparison, Difference, ElementHealth, Validation
    from .validation.validate import validate

__all__ = [
    "Comparison",
    "Conversion",
    "Diagnostic",
    "Difference",
    "ElementHealth",
    "Equation",
    "Equations",
    "InputError",
    "Loads",
    "ModelError",
    "Rbe3Error",
    "TargetInfo",
    "Validation",
    "__version__",
    "centroid_forces",
    "centroid_motion",
    "convert",
    "distribute_load",
    "equations_from_arrays",
    "liaison_ddl",
    "list_targets",
    "read_equations",
    "replace_rbe3s",
    "validate",
    "write_report",
]

_HOMES = {
    "aster.keywords": "liaison_ddl",
    "conversion": "Conversion convert",
    "diagnostics": "Diagnostic InputError ModelError Rbe3Error",
    "equations": "Equation Equations",
    "hand_method": "centroid_forces centroid_motion",
    "library": "equations_from_arrays read_equations replace_rbe3s",
    "loads": "Loads distribute_load",
    "report.page": "write_report",
    "targets.registry": "TargetInfo list_targets",
    "validation.outcome": "Comparison Difference ElementHealth Validation",
    "validation.validate": "validate",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
