"""`follow_block` and `predict_block`. The job's address stays on the stack."""

source, target, stage, job, output, lowest, highest = r0, r1, r2, r3, r4, r10, r11


def _fetch(*pairs):
    pop({job})
    push({job})
    for register, slot in pairs:
        ldr(register, [job, slot])


def _meter():
    push({r0})
    _fetch((r0, at.METER), (r1, at.CODES), (r2, at.COUNT))
    meter.add_run(0)


def _widen_and_filter(loop, *carried):
    """`carried` pairs high registers with slots of the job."""
    _fetch((source, at.CODES), (target, at.SAMPLES), (r2, at.COUNT))
    codes.begin()
    push({r2, job})
    for register, slot in carried:
        ldr(r2, [job, slot])
        mov(register, r2)
    ldr(stage, [job, at.STAGE])
    lowpass.load()
    pop({r2})
    loop()
    pop({job})
    ldr(stage, [job, at.STAGE])
    lowpass.save()
    for register, slot in carried:
        mov(r0, register)
        str(r0, [job, slot])
    codes.finish()
    str(r0, [job, at.CLIPPED])


def _body(offset, with_step=None):
    codes.load(offset)
    lowpass.one_sample(with_step=with_step)
    strh(output, [target, offset])


def _note(extreme, within):
    (done,) = labels(1)
    cmp(output, extreme)
    within(done)
    mov(extreme, output)
    label(done)


def _with_extremes():
    """An extreme is where the output turns, so one loop runs while it rises and one while not."""
    rising, falling, (done,) = labels(5), labels(5), labels(1)

    def loop(own, other, turns, extreme, within):
        places = zip(own, other, strict=True)

        def with_step():
            here, there = next(places)
            loops.rarely(turns, lambda: _note(extreme, within), there)
            label(here)

        loops.each_sample(lambda offset: _body(offset, with_step), 4)

    loop(rising, falling, bmi, highest, ble)
    b(done)
    loop(falling, rising, bpl, lowest, bge)
    label(done)
    _note(highest, ble)
    _note(lowest, bge)


def follow_block():
    _meter()
    _widen_and_filter(_with_extremes, (lowest, at.LOWEST), (highest, at.HIGHEST))
    pop({job})


def predict_block():
    _meter()
    _fetch((r0, at.CODES), (r1, at.POINTS), (r2, at.COUNT))
    points.take_run(0)
    _widen_and_filter(lambda: loops.each_sample(_body, 8))
    _fetch((source, at.SAMPLES), (r1, at.COUNT), (stage, at.STAGE))
    lowpass.second_and_third()
    pop({job})
    mov(r0, 0)


def find_extremes():
    (turn,) = labels(1)
    ldr(r5, [r0, at.SAMPLES])
    ldr(r6, [r0, at.COUNT])
    lsl(r6, r6, 1)
    sub(r5, 2)
    label(turn)
    ldrh(output, [r5, r6])
    _note(r1, bge)
    _note(r2, ble)
    sub(r6, 2)
    bne(turn)
    str(r1, [r0, at.LOWEST])
    str(r2, [r0, at.HIGHEST])
    mov(r0, 0)
