"""Crews and their duties."""
