"""Learning a railway's forecast from its running records."""
