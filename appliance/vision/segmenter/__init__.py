"""MobileSAM, which outlines whatever a box or a point marks."""
