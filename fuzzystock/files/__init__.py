"""Reading problem, plan and item files, and writing output files."""
