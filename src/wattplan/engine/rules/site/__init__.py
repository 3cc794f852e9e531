"""The rules of what all machines share."""
