"""The marks of significance in a table of estimates."""

from dataclasses import dataclass

from limina.core.formats import general


@dataclass(frozen=True)
class Stars:
    rules: tuple[tuple[float, str], ...]  # a p-value below the number earns the mark

    def mark(self, p: float) -> str:
        return next((mark for limit, mark in sorted(self.rules) if p < limit), "")

    @property
    def legend(self) -> str:
        rules = (rule for rule in self.rules if rule[1].strip())
        return ", ".join(f"{mark.strip()} p<{general(limit, 12)}" for limit, mark in rules)

    @property
    def width(self) -> int:
        return max((len(mark) for _, mark in self.rules), default=0)


NO_STARS = Stars(())
