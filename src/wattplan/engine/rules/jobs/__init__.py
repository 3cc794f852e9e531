"""The rules that jobs bring."""
