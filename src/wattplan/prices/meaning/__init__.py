"""Numbers that are not what they seem: placeholders, running totals and samples of daylight."""
