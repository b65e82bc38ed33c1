"""The immutable Study, and the rules that make one valid."""
