"""What can be set: the schema, reading and checking the file, and the texts in each language."""
