"""Example populations, printed figures and exercise answers, shipped with mrlib."""
