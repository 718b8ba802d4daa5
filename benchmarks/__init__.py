"""Measurements behind docs/figures.md. Run each as python -m benchmarks.NAME."""

import appliance  # noqa: F401 - sets the environment that numpy and the others read on import
