"""Abaqus input files, of which those of CalculiX are a dialect."""
