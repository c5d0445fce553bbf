"""What a result calls a model that is not bundled."""

OWN_MODEL = "pyomo"
