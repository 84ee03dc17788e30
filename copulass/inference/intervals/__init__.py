"""One file an interval method, and in ``methods`` the rule that chooses among them."""
