"""etable: read what a table of estimates is to hold."""
