"""Stata 18's xttobit, from the reference case xttobit_sim."""

import pytest

from tests.reference.compare import loaded
from tests.reference.multilevel import check_panel


@pytest.mark.parametrize(
    ("options", "b", "se", "scalars"),
    [
        (
            "ll(0) ul(4) intpoints(12)",
            ".946782058 -.576734202 .720756708 .782878003 .944743047",
            ".054873131 .053404214 .088035884 .077766757 .041959926",
            ".407122854 -654.7359788964039 -699.7134626529374 89.954967513",
        ),
        (
            "ll(0) intpoints(40)",
            ".897436826 -.552480953 .723660773 .755283692 .918535790",
            ".051438592 .051303618 .085015639 .074934094 .039908003",
            ".403386370 -653.1706953750494 -697.6333797575655 88.925368765",
        ),
        (
            "ul(4) intpoints(40)",
            ".620944680 -.365399299 1.077274850 .499761864 .762472786",
            ".035681373 .036661028 .057231037 .050044323 .026491690",
            ".300510054 -682.463902126917 -718.7368669312884 72.545929609",
        ),
    ],
)
def test_simulated_panel(shared_data, options, b, se, scalars):
    session = loaded(shared_data, "retobit.dta")
    session.run(f"xtset id t\nxttobit y x1 x2, {options}")
    figures = dict(zip(("rho", "ll", "ll_c", "chi2_c"), scalars.split(), strict=True))
    check_panel(session, b, se, N_g="120", **figures)
