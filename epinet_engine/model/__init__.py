"""Parameters, phases, scenarios and presets."""
