"""From the working plan to a problem for the solver, and from its answer back to changes."""
