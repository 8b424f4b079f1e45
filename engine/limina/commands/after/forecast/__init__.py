"""forecast and its subcommands."""
