"""Customers who choose: logit segments, and the best set of products to offer them."""
