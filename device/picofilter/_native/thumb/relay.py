"""The relay's two conversions, around a link's own work."""

samples, word, job, value, spare, offset = r0, r1, r2, r3, r4, r5


def _each(slot, sign_slot, body):
    """Runs `body(at, is_signed)` on r6 samples, from the address in `slot`, and moves that on."""
    signed, unsigned, done = labels(3)
    ldr(samples, [job, slot])
    lsl(spare, r6, 1)
    add(spare, spare, samples)
    str(spare, [job, slot])
    mov(lr, spare)
    mov(word, job)
    add(word, at.WORDS)
    ldr(spare, [job, sign_slot])
    cmp(spare, 0)
    beq(unsigned)
    b(signed)
    label(unsigned)
    loops.each_sample(lambda where: body(where, False), 8, has_target=False)
    b(done)
    label(signed)
    loops.each_sample(lambda where: body(where, True), 8, has_target=False)
    label(done)


def _widen_one(where, is_signed):
    ldrh(value, [samples, where])
    if is_signed:
        sxth(value, value)
    stmia(word, {value})


def _narrow_one(where, is_signed):
    """A signed target takes the output as it is, and an unsigned one with the offset."""
    moved = spare if is_signed else value

    def saturate():
        mvn(value, moved)
        asr(value, value, 31)
        if is_signed:
            eor(value, offset)

    ldmia(word, {value})
    add(moved, value, offset)
    lsr(r7, moved, 16)
    loops.rarely(bne, saturate)
    strh(value, [samples, where])


def in_pieces(filter_words):
    """A `whole_job(state, job)`. `filter_words()` gets a `block`'s arguments."""
    next_piece, short, done = labels(3)
    mov(job, r1)
    label(next_piece)
    ldr(r6, [job, at.COUNT])
    mov(r5, r6)
    cmp(r6, value_of.PIECE)
    bls(short)
    mov(r6, value_of.PIECE)
    label(short)
    sub(r5, r5, r6)
    str(r5, [job, at.COUNT])
    push({r0, job, r6})
    _each(at.SOURCE, at.SOURCE_SIGN, _widen_one)
    mov(r1, job)
    add(r1, at.WORDS)
    mov(r2, r6)
    mov(r0, sp)
    ldr(r0, [r0, 0])
    filter_words()
    pop({r0, job, r6})
    push({r0})
    ldr(offset, [job, at.OFFSET])
    _each(at.TARGET, at.TARGET_SIGN, _narrow_one)
    pop({r0})
    ldr(r6, [job, at.COUNT])
    cmp(r6, 0)
    beq(done)
    b(next_piece)
    label(done)


def saturate(register, bits, spare):
    """To `bits` and a sign."""

    def clip():
        asr(spare, register, 31)
        mov(register, 1)
        lsl(register, register, bits)
        sub(register, 1)
        eor(register, spare)

    asr(spare, register, bits)
    add(spare, 1)
    cmp(spare, 1)
    loops.rarely(bhi, clip)
