"""Ipopt, Bonmin, SCIP and Pyomo's own solvers behind one interface, with multistart."""
