"""Model choice: the candidates and their ranking."""
