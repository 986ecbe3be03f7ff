"""The ways to an answer, one in each folder, and what they share."""
