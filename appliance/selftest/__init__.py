"""The technician's checks."""
