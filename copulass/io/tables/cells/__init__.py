"""What a single cell says. Every stage uses this."""
