"""`--results` and `--solve`: do a solver's displacements honour the equations?"""
