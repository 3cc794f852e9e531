"""Prices from web services."""
