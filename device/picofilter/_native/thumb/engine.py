"""`widen`, one stage of `LowPass` and the extremes of its output, in one pass."""

target, stage, output, lowest, highest = r1, r2, r4, r10, r11


def body(offset):
    codes.load(offset)
    lowpass.one_sample()
    strh(output, [target, offset])
    for extreme, unless in (lowest, bge), (highest, ble):
        (kept,) = labels(1)
        cmp(output, extreme)
        unless(kept)
        mov(extreme, output)
        label(kept)


def widen_and_filter():
    codes.begin()
    push({r2, r3})
    mov(r2, 0)
    mov(highest, r2)
    mov(lowest, r0)  # an address, and so above every sample
    ldr(stage, [r3, at.STAGE])
    lowpass.load()
    pop({r2})
    loops.each_sample(body, 4)
    pop({r3})
    ldr(stage, [r3, at.STAGE])
    lowpass.save()
    for extreme, slot in (lowest, at.LOWEST), (highest, at.HIGHEST):
        mov(r0, extreme)
        str(r0, [r3, slot])
    codes.finish()
