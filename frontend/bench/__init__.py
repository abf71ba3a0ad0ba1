"""Benchmarks that use the whole product, as its users do."""
