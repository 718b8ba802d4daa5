"""Messages between the patient and people who are not in the room."""
