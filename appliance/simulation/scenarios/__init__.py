"""What the simulated patient is put through: wishes, messages, searches and the demo."""
