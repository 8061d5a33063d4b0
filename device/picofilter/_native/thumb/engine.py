"""The meter; then `widen`, one stage of `LowPass` and the extremes of its output, in one pass."""

target, stage, job, output, lowest, highest = r1, r2, r3, r4, r10, r11


def body(offset):
    codes.load(offset)
    lowpass.one_sample()
    strh(output, [target, offset])
    for extreme, beyond in (lowest, blt), (highest, bgt):
        cmp(output, extreme)
        loops.rarely(beyond, lambda extreme=extreme: mov(extreme, output))


def widen_and_filter():
    push({r0})
    for register, slot in (r1, at.CODES), (r2, at.COUNT), (r0, at.METER):
        ldr(register, [r0, slot])
    meter.add_run(0)
    pop({job})
    for register, slot in (r0, at.CODES), (target, at.SAMPLES), (r2, at.COUNT):
        ldr(register, [job, slot])
    codes.begin()
    push({r2, job})
    for extreme, slot in (lowest, at.LOWEST), (highest, at.HIGHEST):
        ldr(r2, [job, slot])
        mov(extreme, r2)
    ldr(stage, [job, at.STAGE])
    lowpass.load()
    pop({r2})
    loops.each_sample(body, 4)
    pop({job})
    ldr(stage, [job, at.STAGE])
    lowpass.save()
    for extreme, slot in (lowest, at.LOWEST), (highest, at.HIGHEST):
        mov(r0, extreme)
        str(r0, [job, slot])
    codes.finish()
    str(r0, [job, at.CLIPPED])
