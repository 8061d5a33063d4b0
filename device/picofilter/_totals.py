"""A power meter's totals, which the handler adds to and the program reads. They only grow.

Each is three words, from the lowest: 75 bits, which hold decades at full scale. A sample has a
weight in Q4, and the sums of codes are weighted.
"""

from ._compat import const

WHOLE_SAMPLE = const(16)
LOW_BITS = const(16)
MIDDLE_BITS = const(28)

WEIGHT = const(0)
CYCLES = const(1)
VOLTAGE_SQUARES = const(2)
CURRENT_SQUARES = const(3)
IMPORTED = const(4)
EXPORTED = const(5)
MISSED_WEIGHT = const(6)
CLIPPED_CYCLES = const(7)
TOTALS = const(8)
