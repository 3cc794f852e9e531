"""Problem files: their keys, how they are read and laid onto slots, and how they are written."""
