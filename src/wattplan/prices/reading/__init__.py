"""From the table of a file to its series: the place, the column, the unit and the numbers."""
