"""Solves the rig in rig.json with the module `rbe3s`, in Kratos. Run as a script."""

import json
from pathlib import Path

import KratosMultiphysics as Kratos
import KratosMultiphysics.StructuralMechanicsApplication as Mechanics
import rbe3s

rig = json.loads(Path("rig.json").read_text())
model = Kratos.Model()
part = model.CreateModelPart("rig", 2)
part.ProcessInfo[Kratos.DOMAIN_SIZE] = 3
for name in "DISPLACEMENT", "ROTATION", "REACTION", "REACTION_MOMENT", "VOLUME_ACCELERATION":
    part.AddNodalSolutionStepVariable(getattr(Kratos, name))
properties = part.CreateNewProperties(1)
dofs = [
    (getattr(Kratos, f"{motion}_{axis}"), getattr(Kratos, f"{reaction}_{axis}"))
    for motion, reaction in [("DISPLACEMENT", "REACTION"), ("ROTATION", "REACTION_MOMENT")]
    for axis in "XYZ"
]
for node, position, springs in rig["cloud"]:
    ends = part.CreateNewNode(1000 + node, *position), part.CreateNewNode(node, *position)
    for motion, reaction in dofs:
        for end in ends:
            end.AddDof(motion, reaction)
        ends[0].Fix(motion)
    spring = part.CreateNewElement("SpringDamperElement3D", node, [1000 + node, node], properties)
    spring.SetValue(Mechanics.NODAL_DISPLACEMENT_STIFFNESS, springs[:3])
    spring.SetValue(Mechanics.NODAL_ROTATIONAL_STIFFNESS, springs[3:])
rbe3s.apply(part)
for node, load in rig["loads"]:
    force = part.CreateNewCondition("PointLoadCondition3D1N", 2 * node, [node], properties)
    force.SetValue(Mechanics.POINT_LOAD, load[:3])
    moment = part.CreateNewCondition("PointMomentCondition3D1N", 2 * node + 1, [node], properties)
    moment.SetValue(Mechanics.POINT_MOMENT, load[3:])
builder = Kratos.ResidualBasedBlockBuilderAndSolver(Kratos.SkylineLUFactorizationSolver())
scheme = Kratos.ResidualBasedIncrementalUpdateStaticScheme()
part.CloneTimeStep(1.0)
Kratos.ResidualBasedLinearStrategy(part, scheme, builder, False, False, False, False).Solve()
moved = {node.Id: [node.GetSolutionStepValue(motion) for motion, _ in dofs] for node in part.Nodes}
Path("moved.json").write_text(json.dumps(moved))
