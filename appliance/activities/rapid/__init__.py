"""What point, find and draw share: rapid serial presentation of pictures."""
