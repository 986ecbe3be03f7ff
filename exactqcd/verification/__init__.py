"""From rows and references to a verdict."""
