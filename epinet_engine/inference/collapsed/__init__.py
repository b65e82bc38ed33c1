"""The default fit: exact conditionals, with exposure times integrated out of the M-step."""
