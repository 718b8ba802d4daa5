"""The simulated patient, who knows only what is shown and said."""
