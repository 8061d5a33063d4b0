"""The loops that the bodies in this folder go into. `generator/_thumb.py` explains the notation."""

source, target, sample, end = r0, r1, r3, lr
_HIGH = (r4, r8), (r5, r9), (r6, r10), (r7, r11)
_put_off = []


def free_high_registers():
    """Keeps r8 to r11 for the caller, by way of r4 to r7."""
    for spare, kept in _HIGH:
        mov(spare, kept)
    push({r4, r5, r6, r7})


def restore_high_registers():
    pop({r4, r5, r6, r7})
    for spare, kept in _HIGH:
        mov(kept, spare)


def rarely(branch, action, then=None):
    """Does `action()` if `branch` is taken, out of line, and comes back or goes to `then`."""
    there, back = labels(2)
    branch(there)
    label(back)
    _put_off.append((there, action, then or back))


def write_what_was_put_off():
    while _put_off:
        there, action, back = _put_off.pop(0)
        label(there)
        action()
        b(back)


def each_sample(body, unrolled, has_target=True):
    """Runs `body(offset)` on the samples from `source` and `target`, up to `end`."""
    odd, turn, over, done = labels(4)
    pointers = (source, target) if has_target else (source,)
    label(odd)
    mov(sample, end)
    sub(sample, sample, source)
    beq(over)
    lsl(sample, sample, 32 - unrolled.bit_length())
    beq(turn)
    body(0)
    for pointer in pointers:
        add(pointer, 2)
    b(odd)
    label(over)
    b(done)
    write_what_was_put_off()
    label(turn)
    for index in range(unrolled):
        body(2 * index)
    for pointer in pointers:
        add(pointer, 2 * unrolled)
    cmp(source, end)
    bne(turn)
    if _put_off:
        b(done)
    write_what_was_put_off()
    label(done)


def filter_samples(one_sample, output):
    """Calls `one_sample(is_signed)` between each load and store. `sample` comes as that flag."""
    signed, unsigned, done = labels(3)

    def body(offset, is_signed):
        ldrh(sample, [source, offset])
        if is_signed:
            sxth(sample, sample)
        one_sample(is_signed)
        strh(output, [target, offset])

    cmp(sample, 0)
    beq(unsigned)
    b(signed)
    label(unsigned)
    each_sample(lambda offset: body(offset, False), 8)
    b(done)
    label(signed)
    each_sample(lambda offset: body(offset, True), 8)
    label(done)


def each_stage(one_pass):
    """A filter's `block(state, samples, start, stop)`. `one_pass` finds its stage in r2."""
    begin, next_stage, done = labels(3)
    sub(r3, r3, r2)
    bgt(begin)
    b(done)
    label(begin)
    lsl(r3, r3, 1)
    lsl(r2, r2, 1)
    add(target, r1, r2)
    ldr(r4, [r0, at.SOURCE_OFFSET])
    mov(r2, r0)
    add(r2, at.HEAD_SLOTS)
    label(next_stage)
    push({r0, r1, r2, r3})
    add(r4, r4, target)
    add(r3, r3, r4)
    mov(end, r3)
    ldr(sample, [r0, at.LOWEST])
    mov(source, r4)
    one_pass()
    pop({r0, r1, r2, r3})
    mov(r4, 0)  # later stages work in place
    ldr(r5, [r0, at.STAGE_BYTES])
    add(r2, r2, r5)
    ldr(r5, [r0, at.END_BYTES])
    add(r5, r5, r0)
    cmp(r2, r5)
    beq(done)
    b(next_stage)
    label(done)
    mov(r0, 0)  # a large result would be allocated


def each_stage_of_words(one_pass):
    """A link's `block(state, words, count)`, which keeps those three in r0 to r2.

    `one_pass` finds its stage in r0, the words in r7 and the count in r2, and keeps r0.
    """
    next_stage, done = labels(2)
    mov(r3, r0)
    add(r3, at.HEAD_SLOTS)
    label(next_stage)
    push({r0, r1, r2})
    mov(r0, r3)
    mov(r7, r1)
    one_pass()
    mov(r3, r0)
    pop({r0, r1, r2})
    ldr(r5, [r0, at.STAGE_BYTES])
    add(r3, r3, r5)
    ldr(r5, [r0, at.END_BYTES])
    add(r5, r5, r0)
    cmp(r3, r5)
    beq(done)
    b(next_stage)
    label(done)
