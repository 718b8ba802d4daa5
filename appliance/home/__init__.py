"""The home's devices: finding them, and following their state."""
