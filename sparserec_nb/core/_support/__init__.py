"""What serves the paper's six files: the compiled descent, input checks and the result classes."""
