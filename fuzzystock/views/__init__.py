"""Titled tables, and how they look in a terminal, in HTML and in LaTeX."""
