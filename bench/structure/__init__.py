"""The benchmark of structure detection."""
