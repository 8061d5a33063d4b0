"""Steadies a load cell, whose HX711 has DOUT on GP14 and SCK on GP15."""

import time

from machine import Pin, disable_irq, enable_irq

from picofilter import Average, Chain, Median

data, clock = Pin(14, Pin.IN), Pin(15, Pin.OUT, value=0)


def read_hx711() -> int:
    while data.value():  # it goes low when a reading is ready
        time.sleep(0.001)
    bits = 0
    state = disable_irq()  # a clock that stays high for 60 µs turns the chip off
    for _ in range(25):  # the last pulse chooses the next reading's gain
        clock.on()
        clock.off()
        bits = bits << 1 | data.value()
    enable_irq(state)
    return (bits >> 1 ^ 0x800000) - 0x800000  # 24 bits, signed


# The median drops a bad reading, which the average would only spread out.
steady = Chain(Median(5), Average(8))
while True:
    print(steady.update(read_hx711()))
