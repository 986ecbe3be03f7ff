"""The one place where a method is chosen, and how far it is taken."""
