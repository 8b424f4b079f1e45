"""Stata's .dta files.

pandas cannot write `.a` to `.z`, formats, notes or the sort order, and does not give them all when
it reads. So formats 113 to 119 are handled here, and only older ones are left to pandas.
"""

from limina.data.dta.reading import read_dta
from limina.data.dta.writing import write_dta

__all__ = ["read_dta", "write_dta"]
