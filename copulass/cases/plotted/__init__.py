"""What the plots show, as plain arrays. ``report/plots/`` draws them, and knows nothing of fits or likelihoods."""
