"""Which keywords leave a job linear, so that equations give the answer of its couplings."""

from collections.abc import Iterator

from ...support.diagnostics import Diagnostic
from .model import InpModel
from .text.keywords import Block

# Each group is known not to care whether a constraint is a coupling or its linear equations.
_MESH = """HEADING PREPRINT NODE ELEMENT NSET ELSET SURFACE SYSTEM TRANSFORM ORIENTATION NORMAL
    NODALTHICKNESS PART ENDPART ASSEMBLY ENDASSEMBLY INSTANCE ENDINSTANCE"""
_PROPERTIES = """SOLIDSECTION SHELLSECTION MEMBRANESECTION BEAMSECTION BEAMGENERALSECTION MASS
    ROTARYINERTIA SPRING DASHPOT MATERIAL ELASTIC DENSITY EXPANSION DAMPING CONDUCTIVITY
    SPECIFICHEAT PHYSICALCONSTANTS"""
_CONSTRAINTS = """COUPLING DISTRIBUTING KINEMATIC DISTRIBUTINGCOUPLING KINEMATICCOUPLING RIGIDBODY
    EQUATION TIE"""
_LOADS = "BOUNDARY CLOAD DLOAD DSLOAD TEMPERATURE AMPLITUDE INITIALCONDITIONS"
_STEPS = """STEP ENDSTEP STATIC FREQUENCY MODALDYNAMIC STEADYSTATEDYNAMICS MODALDAMPING NOANALYSIS
    CONTROLS TIMEPOINTS RESTART"""
_OUTPUT = """OUTPUT NODEPRINT NODEFILE NODEOUTPUT ELPRINT ELFILE ELEMENTOUTPUT SECTIONPRINT"""
LINEAR = frozenset(" ".join([_MESH, _PROPERTIES, _CONSTRAINTS, _LOADS, _STEPS, _OUTPUT]).split())
# With any of these CalculiX iterates, and then turns a rigid constraint as far as it really goes.
_ITERATED = """HYPERELASTIC HYPERFOAM PLASTIC DEFORMATIONPLASTICITY CREEP MOHRCOULOMB USERMATERIAL
    VISCO CONTACTPAIR GAP MPC DYNAMIC"""
THERMAL_STEPS = (
    "HEATTRANSFER",
    "COUPLEDTEMPERATURE-DISPLACEMENT",
    "UNCOUPLEDTEMPERATURE-DISPLACEMENT",
)
NONLINEAR = frozenset([*_ITERATED.split(), *THERMAL_STEPS])


def is_explicit(block: Block) -> bool:
    return "EXPLICIT" in block.options and block.key("EXPLICIT") != "0"


def nonlinear_findings(model: InpModel) -> Iterator[Diagnostic]:
    """Yield a warning for the first NLGEOM step, or else for the first keyword with that effect."""
    blocks = model.keywords.blocks
    steps = [each for each in blocks if each.name == "STEP" and "NLGEOM" in each.options]
    causes = [(each, "this step has NLGEOM") for each in steps if each.key("NLGEOM") != "NO"]
    causes += [
        (each, f"{model.keywords.as_written(each)} can make the job nonlinear")
        for each in blocks
        if each.name in NONLINEAR
    ]
    for block, cause in causes[:1]:
        message = (
            f"{cause}, and the equations hold only for small rotations. Keep the couplings that "
            "turn far."
        )
        yield Diagnostic("warning", "nonlinear", message, *block.location)
