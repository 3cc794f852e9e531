"""Prices that follow a calendar."""
