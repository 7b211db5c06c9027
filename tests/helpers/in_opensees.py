"""Solves the rig in rig.json with the module `rbe3s`, in OpenSees. Run as a script."""

import json
from pathlib import Path

import openseespy.opensees as ops
import rbe3s

rig = json.loads(Path("rig.json").read_text())
ops.model("basic", "-ndm", 3, "-ndf", 6)
for node, position, springs in rig["cloud"]:
    ops.node(node, *position)
    ops.node(1000 + node, *position)
    ops.fix(1000 + node, *[1] * 6)
    for part, stiffness in enumerate(springs):
        ops.uniaxialMaterial("Elastic", 10 * node + part, stiffness)
    materials = range(10 * node, 10 * node + 6)
    ops.element("zeroLength", node, 1000 + node, node, "-mat", *materials, "-dir", *range(1, 7))
rbe3s.apply(ops)
ops.timeSeries("Constant", 1)
ops.pattern("Plain", 1, 1)
for node, load in rig["loads"]:
    ops.load(node, *load)
ops.numberer("RCM")
ops.algorithm("Linear")
ops.integrator("LoadControl", 1.0)
ops.analysis("Static")
assert ops.analyze(1) == 0
Path("moved.json").write_text(json.dumps({node: ops.nodeDisp(node) for node in ops.getNodeTags()}))
