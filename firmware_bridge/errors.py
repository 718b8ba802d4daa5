"""The one error of this package."""


class DeviceError(Exception):
    """A device cannot be used. The message tells a caregiver what to do."""
