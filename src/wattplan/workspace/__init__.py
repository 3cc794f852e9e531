"""A plant's set-up, orders, prices and plans, kept from day to day. The board and the command line work on it."""
