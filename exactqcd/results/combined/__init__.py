"""Series that are made of others by arithmetic."""
