"""One function for each thing that a person or a tick does. Each owns its transaction."""
