"""The health of elements, and conflicts between constraints."""
