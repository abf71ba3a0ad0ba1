"""Keeps the translations in step with the source. This is for developers: the product itself needs no Babel."""
