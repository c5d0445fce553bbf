"""The one scorer: the value and the violations of a plan, whichever solver found it."""
