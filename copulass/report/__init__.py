"""Results for people to read: summaries, plots and the HTML report."""
