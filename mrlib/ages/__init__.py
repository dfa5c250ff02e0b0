"""Populations by age and region: life table, projection and stable growth."""
