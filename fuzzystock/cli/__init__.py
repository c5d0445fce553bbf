"""The command line. It imports a solver, pandas or Matplotlib only when a command needs it."""
