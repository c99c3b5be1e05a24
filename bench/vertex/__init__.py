"""Exact answers to LPs and QPs."""
