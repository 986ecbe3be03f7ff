"""The view of each kind of series."""

from exactqcd.formats.kinds.compact import CompactView
from exactqcd.formats.kinds.hopping import HoppingView
from exactqcd.formats.kinds.rational import RationalView
from exactqcd.formats.kinds.strip import StripView
from exactqcd.formats.kinds.view import View
from exactqcd.results.base import Series
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.rational.series import RationalSeries
from exactqcd.results.strip import StripSeries

VIEWS: dict[type[Series], type[View]] = {
    RationalSeries: RationalView,
    HoppingSeries: HoppingView,
    StripSeries: StripView,
}


def view_of(series: Series, compact: bool = False) -> View:
    is_shortest = series.quantity == "z" and not series.hops
    return CompactView(series) if compact and not is_shortest else VIEWS[type(series)](series)
