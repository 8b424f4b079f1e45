"""A fit as Stata shows and stores it: e(), and the tables that commands and Python share."""
