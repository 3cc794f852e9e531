"""Plans that are read back, and replanning from them."""
