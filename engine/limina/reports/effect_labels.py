"""What a marginal effect is an effect of, for the labels of tables and plots."""

from limina.data.dataset import Dataset
from limina.design.columns import Part
from limina.postestimation.margins.summary import Level


def effect_part(data: Dataset | None, effect: Level) -> Part:
    """The covariate, or the level of a factor, that an effect is of."""
    level, _, name = effect.label.partition(".")
    if not level.isdecimal():
        return Part(effect.label)
    labels = data.labels_of(name) if data is not None and name in data.variables else {}
    return Part(name, int(level), label=labels.get(int(level), ""))
