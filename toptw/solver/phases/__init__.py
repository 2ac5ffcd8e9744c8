"""The phases of the method, one a file. `toptw.solver` puts them in order."""
