"""The bundled models. Each has typed parameters, a Pyomo statement and an independent replay."""
