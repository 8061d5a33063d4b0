"""LowPass's `step`."""

stage, sample, output, remainder, mantissa, shift, mask = r2, r3, r4, r5, r6, r7, r12


def load():
    ldr(output, [stage, at.MASK])
    mov(mask, output)
    ldr(output, [stage, at.OUTPUT])
    ldr(remainder, [stage, at.REMAINDER])
    ldr(mantissa, [stage, at.MANTISSA])
    ldr(shift, [stage, at.SHIFT])


def one_sample(_is_signed=False):
    sub(sample, sample, output)
    mul(sample, mantissa)
    add(sample, sample, remainder)
    mov(remainder, mask)
    and_(remainder, sample)
    asr(sample, shift)
    add(output, output, sample)


def save():
    str(output, [stage, at.OUTPUT])
    str(remainder, [stage, at.REMAINDER])


def block():
    def one_pass():
        load()
        loops.filter_samples(one_sample, output)
        save()

    loops.each_stage(one_pass)
