"""Writing LIAISON_DDL: in a study, or as commands to add to one."""
