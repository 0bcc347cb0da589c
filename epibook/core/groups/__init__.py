"""Models by age or place."""
