"""The pure gauge theory in two dimensions, which has a closed form at every volume and β."""
