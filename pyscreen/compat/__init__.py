"""R's arguments and R's answers, for the packages SIS and screening. R itself is not needed.

These keep R's conventions, also where the native functions depart from them for good reason.
"""

from pyscreen.compat._results import ScreeningResult, SISResult
from pyscreen.compat._screening import screening
from pyscreen.compat._sis import SIS

__all__ = ["SIS", "SISResult", "ScreeningResult", "screening"]
