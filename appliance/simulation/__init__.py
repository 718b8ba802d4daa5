"""The simulated patient and the emulated rig."""
