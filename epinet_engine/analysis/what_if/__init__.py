"""What if: a fit turned into simulations on the same people, with the uncertainty of its estimates."""
