"""What the figures of the advice are drawn from."""

from ...omp.view import advice_view as figure_data

__all__ = ["figure_data"]
