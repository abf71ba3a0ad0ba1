"""The pages of track work."""
