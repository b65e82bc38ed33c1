"""Sample studies, one folder each."""
