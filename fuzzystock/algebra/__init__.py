"""From a Pyomo model to plain arrays that NumPy, CasADi and SCIP can all run."""
