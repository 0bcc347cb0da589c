"""The equilibria, and their local stability."""
