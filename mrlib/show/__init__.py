"""Results as people see them. Only `mrlib.show.plots` loads matplotlib."""
