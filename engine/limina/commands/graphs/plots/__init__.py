"""The kinds of plot that twoway overlays: from variables to series, and on to layers."""
