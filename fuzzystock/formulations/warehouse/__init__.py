"""Many items in a shop and its secondary warehouses (J. K. Dey, S. K. Mandal and M. Maiti)."""
