"""What caregivers do and are told: commands, health, cap off, the first visit, edits, trends and backup."""
