"""Shunting plans for stations, and their changes for extra trains."""
