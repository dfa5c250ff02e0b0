"""From tables of counts, as people make them, to arrays by age and region."""
