"""The caregiver's web page."""
