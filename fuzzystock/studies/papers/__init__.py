"""The figures that the four papers publish, and how to compute each."""
