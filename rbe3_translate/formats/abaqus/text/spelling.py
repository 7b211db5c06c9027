"""What the keywords, parameters and names of an input file mean, however they are spelled."""

import re

from ....support.diagnostics import Location, input_error, listing

# The keywords that are read, without blanks, and all the parameters of each.
PARAMETERS = {
    "ASSEMBLY": "NAME",
    "BOUNDARY": "",
    "CLOAD": "",
    "COUPLING": "CONSTRAINTNAME REFNODE SURFACE INFLUENCERADIUS ORIENTATION",
    "DISTRIBUTING": "COUPLING FREENODES ROTATIONALCOUPLING WEIGHTINGMETHOD",
    "DISTRIBUTINGCOUPLING": "ELSET MASS",
    "ELCOPY": "ELEMENTSHIFT OLDSET SHIFTNODES NEWSET REFLECT",
    "ELEMENT": "TYPE ELSET FILE INPUT OFFSET SOLIDELEMENTNUMBERING",
    "ELGEN": "ALLNODES ELSET",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "EMBEDDEDELEMENT": "",
    "ENDASSEMBLY": "",
    "ENDINSTANCE": "",
    "ENDPART": "",
    "EQUATION": "INPUT",
    "IMPORT": "",
    "INCLUDE": "INPUT PASSWORD",
    "INSTANCE": "NAME PART INSTANCE LIBRARY",
    "KINEMATIC": "ALPHA",
    "KINEMATICCOUPLING": "REFNODE ORIENTATION ALPHA",
    "MATERIAL": "NAME",
    "MPC": "",
    "NCOPY": "",
    "NFILL": "",
    "NGEN": "",
    "NMAP": "",
    "NODE": "INPUT NSET SYSTEM",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "PART": "NAME",
    "RIGIDBODY": "REFNODE ROTNODE NSET PINNSET TIENSET ELSET ANALYTICALSURFACE POSITION",
    "SHELLTOSOLIDCOUPLING": "",
    "STEP": "NAME NLGEOM",
    "SURFACE": "NAME TYPE COMBINE CROP INTERNAL TRIM",
    "SYSTEM": "",
    "TIE": "",
    "TRANSFORM": "NSET TYPE",
}
# Other keywords that begin like those, and so make a short abbreviation ambiguous.
_NEIGHBOURS = (
    *("COUPLEDTEMPERATURE-DISPLACEMENT", "ELASTIC", "ENDSTEP", "IMPERFECTION", "INCIDENTWAVE"),
    *("MASS", "MATRIX", "PARAMETER", "TRANSPORTVELOCITY", "TRANSVERSESHEARSTIFFNESS"),
)
# CalculiX looks only at how a keyword begins.
_LONGER = {
    "BOUNDARYCONDITION": "BOUNDARY",
    "BOUNDARYCONDITIONS": "BOUNDARY",
    "CLOADS": "CLOAD",
    "ELEMENTS": "ELEMENT",
    "EQUATIONS": "EQUATION",
    "NODES": "NODE",
    "TRANSFORMATION": "TRANSFORM",
    "TRANSFORMS": "TRANSFORM",
}
_FIELD = re.compile(r'((?:"[^"]*"|[^,])*),')


def squeezed(text: str) -> str:
    """Return text in capitals and without blanks."""
    return "".join(text.split()).upper()


def name_key(text: str) -> str:
    """Return the form in which names are compared. Blanks count only between quotes."""
    pieces = text.split('"')
    pieces[::2] = map(squeezed, pieces[::2])
    return "".join(pieces).upper()


def split_fields(line: str) -> list[str]:
    """Split a line at the commas that are not between quotes."""
    fields = _FIELD.findall(line + ",") if '"' in line else line.split(",")
    return [field.strip() for field in fields]


def full_keyword(written: str, location: Location) -> str:
    """Return the keyword that a spelling stands for. One that is not read stays as it is."""
    name = squeezed(written)
    name = _LONGER.get(name, name)
    if name in PARAMETERS or not name:
        return name
    matches = [each for each in (*PARAMETERS, *_NEIGHBOURS) if each.startswith(name)]
    if not any(each in PARAMETERS for each in matches):
        return name
    return _only(matches, f"*{name}", location)


def full_parameter(keyword: str, written: str, location: Location) -> str:
    name = squeezed(written)
    known = [*PARAMETERS.get(keyword, "").split()]
    matches = [each for each in known if each.startswith(name)]
    if name in known or not matches:
        return name
    return _only(matches, name, location)


def _only(matches: list[str], written: str, location: Location) -> str:
    if len(matches) > 1:
        message = f"{written} could be short for any of {listing(matches)}. Write it in full."
        raise input_error("malformed", message, location)
    return matches[0]
