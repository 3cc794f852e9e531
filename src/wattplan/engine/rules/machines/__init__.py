"""The rules that machines bring."""
