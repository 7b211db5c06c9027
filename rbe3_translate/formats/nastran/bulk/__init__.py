"""From a deck's cards to neutral data."""
