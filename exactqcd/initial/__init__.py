"""The paper's initial tensor: its states, entries, files and trace."""
