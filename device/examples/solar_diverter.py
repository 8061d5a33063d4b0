"""Sends the power that a house would export to a heater, through a solid-state relay on GP16.

The clamp on GP27 goes round the grid's cable, so that watts are negative while the house exports.
Read docs/power-meter.md and docs/wiring.md first, and give the heater a thermostat of its own.
"""

import time

from picofilter import Gate, Mains, PowerMeter, Sampler

HEATER_WATTS = 3000
# Unspent surplus of this much runs the heater flat out. Less would react faster, and then hunt.
FULL_JOULES = HEATER_WATTS * 0.2
LEAK_WATTS = 15  # so that the heater winds down if the clamp comes off, and reads nothing

mains = Mains(adc_pin=26, volts_per_volt=280)
grid = PowerMeter(mains, adc_pin=27, amps_per_volt=30)
heater = Gate(mains, out_pin=16, kind="burst")

surplus_joules = 0.0
with Sampler(grid, heater):
    while True:
        time.sleep(0.02)
        reading = grid.read()
        millihz = mains.frequency_millihz
        if millihz:
            surplus_joules -= (reading.watts + LEAK_WATTS) * reading.cycles * 1000 / millihz
        # Room beyond each end lets it remember a burst that overdrew, or a cycle that it skipped.
        surplus_joules = min(max(surplus_joules, -FULL_JOULES / 4), FULL_JOULES * 5 / 4)
        heater.power_u16 = min(max(round(65535 * surplus_joules / FULL_JOULES), 0), 65535)
