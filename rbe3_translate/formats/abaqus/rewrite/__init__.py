"""Writing an input file again, with equations in place of its couplings."""
