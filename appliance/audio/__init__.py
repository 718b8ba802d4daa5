"""All that is heard: the speaker, speech and its voices, the alarm, and the words for choosing by ear."""
