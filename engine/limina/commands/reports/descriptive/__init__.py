"""Tables of descriptive statistics that fill a collection: table and dtable."""
