"""What the past hands on under a plant's rules: links between jobs, charges, and the levels of stores."""
