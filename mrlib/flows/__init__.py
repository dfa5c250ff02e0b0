"""Regions without ages, linked by flows that may depend on their sizes (Ledent 1978)."""
