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


def _widen_and_filter(extremes):
    def body(offset):
        codes.load(offset)
        lowpass.one_sample()
        strh(output, [target, offset])
        for extreme, _, beyond in extremes:
            cmp(output, extreme)
            loops.rarely(beyond, lambda extreme=extreme: mov(extreme, output))

    _fetch((source, at.CODES), (target, at.SAMPLES), (r2, at.COUNT))
    codes.begin()
    push({r2, job})
    for extreme, slot, _ in extremes:
        ldr(r2, [job, slot])
        mov(extreme, r2)
    ldr(stage, [job, at.STAGE])
    lowpass.load()
    pop({r2})
    loops.each_sample(body, 4)
    pop({job})
    ldr(stage, [job, at.STAGE])
    lowpass.save()
    for extreme, slot, _ in extremes:
        mov(r0, extreme)
        str(r0, [job, slot])
    codes.finish()
    str(r0, [job, at.CLIPPED])


def follow_block():
    _meter()
    _widen_and_filter([(lowest, at.LOWEST, blt), (highest, at.HIGHEST, bgt)])
    pop({job})


def predict_block():
    _meter()
    _fetch((r0, at.CODES), (r1, at.POINTS), (r2, at.COUNT))
    points.take_run(0)
    _widen_and_filter([])
    _fetch((source, at.SAMPLES), (r1, at.COUNT), (stage, at.STAGE))
    lowpass.second_and_third()
    pop({job})
    mov(r0, 0)
