"""Rolling stock: workings, their allocation to sets, and what becomes of them on the day."""
