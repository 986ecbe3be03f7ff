"""Text, LaTeX, JSON, source code and plots."""
