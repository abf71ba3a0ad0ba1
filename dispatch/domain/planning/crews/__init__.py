"""Crews: their rules, duties and roster, and how they fare as the day is run."""
