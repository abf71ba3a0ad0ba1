"""Rolling stock."""
