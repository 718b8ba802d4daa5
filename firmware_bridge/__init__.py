"""The amplifier, the trigger box, their clocks, and emulators of both."""

import warnings

warnings.filterwarnings("ignore", "pkg_resources is deprecated")  # BrainFlow's use of it; nothing a user can mend
