"""Tracking and route control, on a simulated line or through a gateway."""
