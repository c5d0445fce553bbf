"""Production with a backlog and a preparation time (M. Maragatham and A. Tahseen Jahan)."""
