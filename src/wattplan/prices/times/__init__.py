"""When each row of a series begins and ends."""
