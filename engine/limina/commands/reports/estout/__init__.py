"""eststo, estadd, esttab, estout and outreg2: older spellings over the table model of etable."""
