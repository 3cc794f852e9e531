"""Plants that run at rates, for stocks."""
