"""Order lists, from a sheet to the keys of jobs."""
