"""What is known about particular markets and their files."""
