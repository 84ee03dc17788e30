"""Find the rows that sum up other rows. Start at judge.py."""
