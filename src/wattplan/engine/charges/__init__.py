"""Shared charges, whose sets of jobs are made as they are needed."""
