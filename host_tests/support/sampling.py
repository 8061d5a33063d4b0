"""Drives a Sampler on the virtual Pico."""

from live import IMPORTS, ask

SAMPLER_IMPORTS = IMPORTS + "from picofilter import Channel, Gate, Mains, PowerMeter, Sampler\n"


def start_sampler(pico, program, parts):
    """Runs `program`, and starts `live` on those parts."""
    pico.exec(f"live and live.stop()\n{SAMPLER_IMPORTS}{program}\nlive = Sampler({parts})")
    pico.conversions.clear()
    pico.exec("live.start()")


def reading(pico, meter="meter"):
    names = "volts", "amps", "watts", "power_factor", "cycles", "clipping", "missed_ms"
    pico.exec(f"r = {meter}.read()")
    return type("Reading", (), ask(pico, f"{{name: getattr(r, name) for name in {names}}}"))
