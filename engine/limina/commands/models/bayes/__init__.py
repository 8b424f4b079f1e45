"""The bayes prefix, and the commands that summarize and plot its draws."""
