"""Speed, memory and the coverage of intervals. `make bench` runs them."""
