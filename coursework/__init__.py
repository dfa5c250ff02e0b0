"""Setting and grading the assignments, on top of nbgrader. This is not part of mrlib."""
