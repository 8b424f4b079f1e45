"""contrast, pwcompare, and margins after a multilevel fit, against figures that Stata printed."""

from tests.reference.compare import check_scalars, loaded, printed
from tests.reference.margins import check_log

PAIRS = """
        2vs1.rep78    -184.063  885.4858  .  -2761.683  2393.557  -2754.437  2386.311
        3vs1.rep78    -698.552  903.9694  .  -3329.977  1932.873   -3322.58  1925.476
        4vs1.rep78   -163.5059  869.1488  .  -2693.569  2366.558  -2686.457  2359.446
        5vs1.rep78   -1886.206  1051.937  .   -4948.36  1175.948  -4939.752  1167.341
        3vs2.rep78    -514.489  945.0079  .  -3265.376  2236.398  -3257.643  2228.665
        4vs2.rep78    20.55714  911.7559  .  -2633.534  2674.648  -2626.074  2667.188
        5vs2.rep78   -1702.143  1087.406  .  -4867.545  1463.259  -4858.647  1454.361
        4vs3.rep78    535.0462  929.7174  .   -2171.33  3241.423  -2163.723  3233.815
        5vs3.rep78   -1187.654  1102.509  .  -4397.022  2021.714      -4388  2012.692
        5vs4.rep78     -1722.7  1074.144  .  -4849.498  1404.098  -4840.708  1395.308
"""  # with Bonferroni's interval, and then Šidák's


def test_a_custom_contrast(shared_data):
    """From the help file of the user command pooledsd, which fits the same model with anova."""
    session = loaded(shared_data, "citytemp.dta")
    check_log(
        session,
        """
        . regress tempjan i.division
        . contrast {division -1 .5 .5 0 0 0 0 0 0}, effects
        u1.division  -1.263548  1.018249  .2149  -3.261838  .7347432
        Joint                1      1.54  .2149
        """,
    )
    check_scalars(session.r, df_r="945")


def test_reference_contrasts(shared_data):
    """From GitHub, yaskepalhares/opendta, compat/expected/1903_base_stats.log."""
    session = loaded(shared_data, "sim1903.dta")
    check_log(
        session,
        """
        . regress price i.rep78
        . contrast rep78
        Joint                4      0.95  .4395
        . contrast r.rep78
        r2vs1.rep78   -184.063  885.4858  .8360  -1954.124  1585.998
        r3vs1.rep78   -698.552  903.9694  .4426  -2505.561  1108.457
        r4vs1.rep78  -163.5059  869.1488  .8514   -1900.91  1573.898
        r5vs1.rep78  -1886.206  1051.937  .0778  -3988.998  216.5866
        Joint                4      0.95  .4395
        """,
    )
    assert list(session.r["F"]) == [printed(f) for f in ("0.04", "0.60", "0.04", "3.22", "0.95")]
    check_scalars(session.r, df_r="62")


def test_adjusted_comparisons(shared_data):
    """From the same log, where pwmean printed Šidák's intervals for the same model."""
    session = loaded(shared_data, "sim1903.dta")
    check_log(session, ". regress price i.rep78\n. pwcompare rep78, mcompare(bonferroni)" + PAIRS)
    rows = [" ".join(row[:4] + row[6:]) for row in map(str.split, PAIRS.splitlines())]
    check_log(session, ". pwcompare rep78, mcompare(sidak)" + "\n".join(rows))


def test_tobit_slope(shared_data):
    """From the same log. Stata 14 formed the interval with z, where later versions use t."""
    log = ". tobit mpg weight, ll(15)\n. margins, dydx(weight)\nweight -.010461 .0009015 0.000"
    check_log(loaded(shared_data, "sim1903.dta"), log)


def test_multilevel(shared_data):
    """From GitHub, agrogan1/multilevel, visualizing-MLM, which fits the model with mixed."""
    check_log(
        loaded(shared_data, "simulated_multilevel_data.dta"),
        """
        . metobit outcome warmth physical_punishment i.intervention || country:
        . margins intervention, at(warmth = (1 2 3 4 5 6 7))
        1._at#0.intervention  50.02222  .3966755  0.000  49.24475  50.79969
        1._at#1.intervention  50.66283  .3955286  0.000  49.88761  51.43805
        2._at#0.intervention  50.85532  .3788571  0.000  50.11277  51.59786
        2._at#1.intervention  51.49592  .3789096  0.000  50.75327  52.23857
        3._at#0.intervention  51.68841  .3692182  0.000  50.96476  52.41207
        3._at#1.intervention  52.32902   .370554  0.000  51.60274  53.05529
        4._at#0.intervention  52.52151  .3684014  0.000  51.79945  53.24356
        4._at#1.intervention  53.16211  .3710204  0.000  52.43492   53.8893
        5._at#0.intervention   53.3546   .376464  0.000  52.61674  54.09246
        5._at#1.intervention   53.9952  .3802764  0.000  53.24988  54.74053
        6._at#0.intervention  54.18769  .3928599  0.000   53.4177  54.95768
        6._at#1.intervention   54.8283  .3977088  0.000   54.0488  55.60779
        7._at#0.intervention  55.02079  .4166062  0.000  54.20425  55.83732
        7._at#1.intervention  55.66139  .4223062  0.000  54.83369   56.4891
        """,
    )


def test_weighted_estimates_of_a_survey(shared_data):
    """From GitHub, forest293/forest293.github.io. The design changes only the standard errors."""
    session = loaded(shared_data, "nhanes2.dta")
    session.run("regress bpsystol i.agegrp i.sex c.weight [pweight = finalwgt]")
    session.run("margins agegrp, nopvalues vce(unconditional)")
    figures = "118.34 119.54 125.22 134.38 141.72 148.62"
    assert list(session.r["b"]) == list(map(printed, figures.split()))
    session.run("pwcompare agegrp, pveffects mcompare(sidak)")
    figures = "1.20 6.88 16.04 23.38 30.28 5.68 14.83 22.18 29.08 9.16 16.50 23.40 7.35 14.24 6.90"
    assert list(session.r["b_vs"]) == list(map(printed, figures.split()))
