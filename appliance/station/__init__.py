"""Wiring, the frame loop, states and health."""
