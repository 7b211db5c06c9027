"""APDL's commands, by what they can do to nodes and equations."""

from enum import Enum, auto
from functools import lru_cache


class Effect(Enum):
    # The command is interpreted.
    READ = auto()
    # It adds, moves, deletes or renumbers nodes in a way that only ANSYS can follow.
    CHANGES_NODES = auto()
    # It makes or changes constraints in such a way.
    CONSTRAINS = auto()
    TURNS_NODES = auto()
    ACTIVATES_SYSTEM = auto()
    # Lines of numbers follow it.
    HAS_DATA = auto()
    # A line with a format follows it.
    HAS_FORMAT = auto()
    NONE = auto()
    # It may be anything, such as a user's macro.
    UNKNOWN = auto()


_COMMANDS = {
    Effect.READ: """N NBLOCK CE CECMOD CP CSYS NUMOFF /INPUT /EOF /CLEAR *GET *SET *PREAD
        *IF *DO *DOWHILE *CREATE *ENDIF *ENDDO *END *REPEAT *RETURN /EXIT""",
    Effect.CHANGES_NODES: """NGEN FILL QUAD NSYM NSCALE NMODIF NDELE NKPT NREAD MOVE TRANSFER CENTER
        NUMMRG NUMCMP KMESH LMESH AMESH VMESH VSWEEP AMAP EREFINE NREFINE ENGEN VCLEAR ACLEAR LCLEAR
        KCLEAR UPGEOM UPCOORD CDREAD RESUME *GO *USE *ABBR *VPUT""",
    Effect.CONSTRAINS: """CERIG RBE3 CEINTF CEDELE CESGEN CECYC CPINTF CPDELE CPLGEN CPNGEN CPSGEN
        CPCYC CPMERGE CYCLIC""",
    Effect.TURNS_NODES: "NROTAT NANG NORA NORL",
    Effect.ACTIVATES_SYSTEM: "LOCAL CLOCAL CS CSKP CSWPLA",
    Effect.HAS_DATA: "EBLOCK CMBLOCK RLBLOCK ETBLOCK SFEBLOCK BFBLOCK BFEBLOCK SECBLOCK",
    Effect.HAS_FORMAT: "*VWRITE *MWRITE *MSG *VREAD",
    Effect.NONE: """ACEL ALLSEL ALPHAD ANTYPE ASEL AUTOTS BETAD BF BFCUM BFE BFUNIF BUCOPT CDWRITE
        CECHECK CELIST CEWRITE CGLOC CGOMEGA CM CMDELE CMGRP CMSEL CNTR CNVTOL CPLIST CRPLIM CSCIR D
        DCGOMG DDELE DELTIM DMPOPTION DMPRAT DMPSTR DOF DOFSEL DOMEGA E EALL EMODIF EMORE EMUNIT EN
        EPLOT EQSLV ERESX ESEL ESLN ESURF ESYS ET ETCONTROL EXTOPT F FCUM FDELE FINISH HARFRQ HROPT
        IC IRLF KBC KEYOPT KSEL KUSE LNSRCH LSEL LUMPM MAT MODCONTROL MODOPT MP MPDATA MPTEMP MXPAND
        NALL NCNV NEQIT NLDIAG NLGEOM NLIST NPLOT NROPT NSEL NSLE NSUBST OMEGA OUTPR OUTRES PLDISP
        PLNSOL PRED PRNSOL PRRSOL PSTRES QRDOPT R REAL RESCONTROL RMODIF RMORE SAVE SECCONTROL
        SECDATA SECNUM SECOFFSET SECTYPE SET SF SFE SHPP SOLVE STABILIZE STEF TB TBDATA TBFIELD TBPT
        TBTEMP THOPT TIME TIMINT TINTP TOFFST TREF TRNOPT TSHAPE TUNIF TYPE VSEL XMLO""",
}
_EFFECTS = {name: effect for effect, names in _COMMANDS.items() for name in names.split()}


@lru_cache(maxsize=1024)
def look_up(written: str) -> tuple[str, Effect]:
    """Return a command's whole name and its effect. Four characters may stand for a name."""
    name = written.strip()
    if name not in _EFFECTS and len(name) >= 4:
        name = next((each for each in _EFFECTS if each.startswith(name)), name)
    if name in _EFFECTS:
        return name, _EFFECTS[name]
    # The other commands with a slash or a star set up the session, or work on parameters.
    is_one_word = name[1:].replace("_", "").isalnum()
    if name[:1] in ("/", "*") and is_one_word:
        return name, Effect.NONE
    return name, Effect.UNKNOWN
