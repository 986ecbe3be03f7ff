"""From users' files to rows of exact numbers."""
