"""The devices, the room and the broker of a station that has none."""
