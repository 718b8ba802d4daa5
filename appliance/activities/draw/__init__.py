"""Draw with polygons (Seoane, Gabler and Blankertz)."""
