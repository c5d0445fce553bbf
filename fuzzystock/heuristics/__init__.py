"""Genetic algorithms on DEAP, scored by the compiled Pyomo model and by fuzzy simulation."""
