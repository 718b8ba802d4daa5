"""The wiring, and one file for each thread's loop."""
