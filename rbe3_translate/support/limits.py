"""Sizes past which input is refused. Each is far above what real models need."""

INCLUDE_DEPTH = 100
INCLUDES = 20_000
SYSTEM_DEPTH = 200
THRU_GRIDS = 5_000_000
REPLICATED_CARDS = 1_000_000
LINE_BYTES = 10_000_000
FILE_BYTES = 16 * 2**30
# Decks compress about 10 to 1. The ratio is enforced only beyond UNPACK_FREE_BYTES unpacked.
UNPACK_RATIO = 200
UNPACK_FREE_BYTES = 64 * 2**20
SUBSTITUTED_TERMS = 50_000_000
STUDY_ITEMS = 5_000_000
STUDY_STEPS = 200_000
# Squares and products of larger numbers would overflow in the fit.
MAGNITUDE = 1e40
IDENTIFIER = 10**15
