"""From printed equations to flows."""
