"""The design folder on disk."""
