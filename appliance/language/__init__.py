"""What the patient is likely to write next, and what they have written."""
