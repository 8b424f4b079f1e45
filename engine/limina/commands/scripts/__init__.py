"""Scripts: loops, branches, do-files, logs and the file system."""
