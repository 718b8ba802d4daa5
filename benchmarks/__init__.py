"""The developers' long measurements behind docs/figures. They do not ship. Run each as python -m benchmarks.NAME."""

import appliance  # noqa: F401 - sets the environment that numpy and the others read on import
