"""One thin module per command: read the syntax, call the layers below, return outputs."""
