"""The way to the broker and back: the connection, the topics, the publisher and Home Assistant."""
