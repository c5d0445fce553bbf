"""From a fuzzy problem to crisp Pyomo models. Nothing here names an inventory model."""
