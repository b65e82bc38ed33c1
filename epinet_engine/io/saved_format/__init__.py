"""What a `.epinet` file holds. Every stored name is spelled out here, so that the classes are free to change."""
