"""The claims of the paper: their texts, the rules that judge them, and their records."""
