"""Titled tables, and how they look in a terminal and in HTML."""
