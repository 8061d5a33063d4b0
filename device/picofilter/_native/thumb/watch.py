"""`Watch.scan`."""

watch, end, offset, end_index, minimum, maximum, sample, start = r0, r1, r2, r3, r4, r5, r6, r7


def scan():
    """`offset` is in bytes from `end`, and counts up to zero."""
    bounded, look, highest, lowest, ran_out, found = labels(6)
    mov(start, r2)
    push({r3})
    ldr(r4, [watch, at.left])
    add(r4, r4, start)
    cmp(r4, end_index)
    bge(bounded)
    mov(end_index, r4)
    label(bounded)
    add(end, end, end_index)
    add(end, end, end_index)
    ldr(minimum, [watch, at.minimum])
    ldr(maximum, [watch, at.maximum])
    sub(offset, start, end_index)
    lsl(offset, offset, 1)
    beq(ran_out)

    def go_on():
        add(offset, 2)
        bne(look)
        b(ran_out)

    label(look)
    ldrh(sample, [end, offset])
    cmp(sample, maximum)
    bgt(highest)
    cmp(sample, minimum)
    blt(lowest)
    go_on()
    for here, extreme, limit, beyond in (
        (highest, maximum, at.high, bgt),
        (lowest, minimum, at.low, blt),
    ):
        label(here)
        mov(extreme, sample)
        ldr(sample, [watch, limit])
        cmp(extreme, sample)
        beyond(found)
        go_on()
    label(ran_out)  # of samples or, if they were as many as were left, of time at the last one
    ldr(r6, [watch, at.left])
    add(r6, r6, start)
    cmp(r6, end_index)
    bne(found)
    sub(offset, 2)
    label(found)
    _note_the_result()


def _note_the_result():
    count_down, counted = labels(2)
    result, passed = end_index, start
    str(minimum, [watch, at.minimum])
    str(maximum, [watch, at.maximum])
    asr(r4, offset, 1)
    add(result, end_index, r4)
    sub(passed, result, start)
    beq(count_down)
    sub(offset, 2)
    ldrh(sample, [end, offset])
    str(sample, [watch, at.previous])
    label(count_down)
    pop({r4})  # stop
    cmp(result, r4)
    beq(counted)
    add(passed, 1)
    label(counted)
    ldr(r6, [watch, at.left])
    sub(r6, r6, passed)
    str(r6, [watch, at.left])
    mov(r0, result)
