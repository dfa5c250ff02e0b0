"""What each command of `mrlib` does with its options."""
