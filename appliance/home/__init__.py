"""The home's devices: finding them, following their state, and telling what became of each order."""
