"""Writes out the weighted means from which a hake rule calculates each species' catch."""

from collections.abc import Iterator, Mapping

from ....omp import TacResult
from ....omp.rules.history import Floats
from ....schemas.series import Series
from ...blocks import Paragraph


def weighted_means(
    advice: TacResult, column: str, symbol: str, means: Mapping[str, Floats], pattern: str
) -> Iterator[Paragraph]:
    """Yield an equation for each species' mean of a column of `advice.series`."""
    for species, mean in means.items():
        rows = [
            (weight, f"({value:{pattern}})" if value < 0 else f"{value:{pattern}}")
            for name, weight, value in advice.series.select("series", "weight", column).rows()
            if Series(name).species == species and weight
        ]
        terms = " + ".join(f"{weight:g} × {value}" for weight, value in rows)
        total = sum(weight for weight, _ in rows)
        result = f"({terms}) / {total:g} = {mean.item():{pattern}}"
        yield Paragraph(f"{symbol}(M. {species}) = {result}", "equation")
