"""One short script for each page: widgets and layout, no arithmetic."""
