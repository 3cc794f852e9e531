"""What people type, in any kind of file: quantities, times, headers, and the faults found in them."""
