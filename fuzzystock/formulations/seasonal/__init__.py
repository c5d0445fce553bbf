"""Seasonal perishables (A. K. Maiti)."""
