"""Stata's xtpoisson. Each docstring names the reference case."""

from tests.reference.compare import check_scalars, check_table, loaded

SHIPS = "xtpoisson accident op_75_79 co_65_69 co_70_74 co_75_79, exposure(service) irr"


def test_ships_with_a_gamma_effect(shared_data):
    """xtpoisson_ships."""
    session = loaded(shared_data, "ships.csv")
    text = session.run(f"xtset ship\n{SHIPS} re").text()
    check_scalars(session.e, N="34", N_g="5", chi2="50.90", ll="-74.811217")
    assert "LR test of alpha=0: chibar2(01) = 10.61" in text
    check_table(
        session,
        """
        op_75_79   1.466305  .1734005
        co_65_69   2.032543  .304083
        co_70_74   2.356853  .3999259
        co_75_79   1.641913  .3811398
        _cons      .0013724  .0002992
        /lnalpha  -2.368406  .8474597  -4.029397  -.7074155
        /alpha     .0936298  .0793475   .0177851   .4929165
        """,
    )


def test_ships_with_fixed_effects(shared_data):
    """xtpoisson_ships."""
    session = loaded(shared_data, "ships.csv")
    session.run(f"xtset ship\n{SHIPS} fe")
    check_scalars(session.e, N="34", N_g="5", chi2="48.44", ll="-54.641859")
    check_table(
        session,
        """
        op_75_79  1.468831  .1737218
        co_65_69  2.008002  .3004803
        co_70_74  2.26693   .384865
        co_75_79  1.573695  .3669393
        """,
    )


def test_doctor_visits(shared_data):
    """xtpoisson_randhie_re."""
    session = loaded(shared_data, "randhie_panel.dta")
    session.run("xtset id year\nxtpoisson mdu lcoins ndisease female age lfam child, re")
    check_scalars(session.e, N="20186", N_g="5908", ll="-43240.556", alpha="1.025444")
    check_table(
        session,
        """
        lcoins    -.0878258
        ndisease   .0387629
        female     .1667192
        age        .0019159
        lfam      -.1351786
        child      .1082678
        _cons      .7574177
        /lnalpha   .0251256
        """,
    )
