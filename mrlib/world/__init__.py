"""A world of constant size whose countries differ (Cohen 2008)."""
