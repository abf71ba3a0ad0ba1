"""Station layouts: their diagram, and the page on which a planner gives the real one."""
