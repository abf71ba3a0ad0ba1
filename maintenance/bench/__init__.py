"""The benchmark of warnings and of the lineside network."""
