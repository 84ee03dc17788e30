"""Summaries and tables, each as a ``Page`` that renders as text and as HTML."""
