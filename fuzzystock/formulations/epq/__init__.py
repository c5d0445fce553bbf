"""Economic production quantity with stock-dependent demand (C. Singh and S. R. Singh)."""
