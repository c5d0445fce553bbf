"""Reading problem, plan, item and Python files, and writing tables, figures and models."""
