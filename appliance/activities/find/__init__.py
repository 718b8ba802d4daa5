"""Find a photo in an album (Uscumlic, Chavarriaga and Millan 2013)."""
