"""A day as it ran, reduced to figures that can be added up over any range of days."""
