"""Programs that use each method of a filter where allocating would fail."""

NO_HEAP = """
def work(f, unsigned, signed, view, out):
    f.process(unsigned)
    out[0] = f.update(-32768)
    out[1] = f.update(65535)
    f.reset(-20000)
    f.process(unsigned, view)
    f.process(signed)
    f.reset()
    out[2] = f.update(9)
    f.process(view, unsigned)

def job(f):
    buffers = [array(t, [65535 * (t == 'H'), 0, 30000, 1, 2]) for t in 'HhHi']
    buffers[2] = memoryview(buffers[2])
    return [f] + buffers
"""
WITHOUT_HEAP = {
    "heap_lock": """
def run(f, a, b, c, d):
    import micropython
    micropython.heap_lock()
    try:
        work(f, a, b, c, d)
    finally:
        micropython.heap_unlock()
""",
    "hard interrupt": """
def run(*job):
    from machine import Pin
    pin = Pin(17, Pin.OUT, value=0)
    pin.irq(lambda _: work(job[0], job[1], job[2], job[3], job[4]), Pin.IRQ_RISING, hard=True)
    pin.on()
    pin.irq(None)
""",
}
