"""The parts of the Simulate, Compare, Plan a study and What if pages."""
