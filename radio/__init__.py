"""The train radio: the exchange, voice and texts."""
