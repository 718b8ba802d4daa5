"""Filters, epochs, signal quality and recordings."""
