"""What every table of cards shares: how a message names one of its rows."""

from ..support.arrays import IntArray
from ..support.diagnostics import Location
from ..support.tables import Locations, Table, TextArray


class CardTable(Table):
    """A table with one row for each card. Each subclass has these columns among its own."""

    ids: IntArray
    card_names: TextArray
    locations: Locations

    def label(self, row: int) -> str:
        return f"{self.card_names[row]} {self.ids[row]}"

    def about(self, row: int) -> tuple[Location, int]:
        """Return what a finding says of its element: the location and the ID."""
        return self.locations[row], self.ids.item(row)
