"""What plans are made from: the set-up, the orders, the prices, and news from the shop floor."""
