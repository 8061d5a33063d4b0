"""The live path's per-sample loops in Thumb assembler. `_samples_plain` defines their results.

An argument may be a buffer or an address. Nothing is checked.
"""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821
import micropython

from ._compat import const

# Byte offsets of `_samples_plain`'s slots.
_LOW = const(0)
_HIGH = const(4)
_LEFT = const(8)
_MINIMUM = const(12)
_MAXIMUM = const(16)
_PREVIOUS = const(20)
_FIRST = const(0)
_COUNT = const(4)
_STRIDE = const(8)
# The assembler has no mnemonics for a register offset.
_LDRH_R3_R0_R2 = const(0x5A83)
_STRH_R3_R1_R2 = const(0x528B)
_LDRH_R6_R1_R2 = const(0x5A8E)


# r0, r1: ends of the codes and the samples   r2: byte offset, counting up to zero   r3: sample
# r4: 4097   r5: width of the unclipped range   r6: clipped
@micropython.asm_thumb
def widen(r0, r1, r2):
    mov(r6, 0)
    lsl(r2, r2, 1)
    beq(DONE)
    add(r0, r0, r2)
    add(r1, r1, r2)
    neg(r2, r2)
    mov(r4, 16)
    lsl(r4, r4, 8)
    add(r4, 1)
    mov(r5, 254)
    lsl(r5, r5, 8)
    label(SAMPLE)
    data(2, _LDRH_R3_R0_R2)
    mul(r3, r4)
    lsr(r3, r3, 8)
    data(2, _STRH_R3_R1_R2)
    sub(r3, 255)  # no sample lies between 241 and 255
    cmp(r3, r5)
    bhi(CLIPPED)
    add(r2, 2)
    bne(SAMPLE)
    b(DONE)
    label(CLIPPED)
    mov(r6, 1)
    add(r2, 2)
    bne(SAMPLE)
    label(DONE)
    mov(r0, r6)


# r0: watch   r1: end of the samples to look at   r2: byte offset, counting up to zero
# r3: index of that end   r4: minimum   r5: maximum   r6: sample   r7: start
@micropython.asm_thumb
def scan(r0, r1, r2, r3):
    mov(r7, r2)
    push({r3})
    ldr(r4, [r0, _LEFT])
    add(r4, r4, r2)
    cmp(r4, r3)
    bge(BOUNDED)
    mov(r3, r4)
    label(BOUNDED)
    add(r1, r1, r3)
    add(r1, r1, r3)
    ldr(r4, [r0, _MINIMUM])
    ldr(r5, [r0, _MAXIMUM])
    sub(r2, r2, r3)
    lsl(r2, r2, 1)
    beq(RAN_OUT)
    label(SAMPLE)
    data(2, _LDRH_R6_R1_R2)
    cmp(r6, r5)
    bgt(HIGHEST)
    cmp(r6, r4)
    blt(LOWEST)
    add(r2, 2)
    bne(SAMPLE)
    b(RAN_OUT)
    label(HIGHEST)
    mov(r5, r6)
    ldr(r6, [r0, _HIGH])
    cmp(r5, r6)
    bgt(FOUND)
    add(r2, 2)
    bne(SAMPLE)
    b(RAN_OUT)
    label(LOWEST)
    mov(r4, r6)
    ldr(r6, [r0, _LOW])
    cmp(r4, r6)
    blt(FOUND)
    add(r2, 2)
    bne(SAMPLE)
    label(RAN_OUT)  # of samples or, if they were as many as LEFT, of time at the last one
    ldr(r6, [r0, _LEFT])
    add(r6, r6, r7)
    cmp(r6, r3)
    bne(FOUND)
    sub(r2, 2)
    label(FOUND)
    str(r4, [r0, _MINIMUM])
    str(r5, [r0, _MAXIMUM])
    asr(r4, r2, 1)
    add(r3, r3, r4)  # the result
    sub(r7, r3, r7)  # samples before it
    beq(COUNT_DOWN)
    sub(r2, 2)
    data(2, _LDRH_R6_R1_R2)
    str(r6, [r0, _PREVIOUS])
    label(COUNT_DOWN)
    pop({r4})  # stop
    cmp(r3, r4)
    beq(COUNTED)
    add(r7, 1)
    label(COUNTED)
    ldr(r6, [r0, _LEFT])
    sub(r6, r6, r7)
    str(r6, [r0, _LEFT])
    mov(r0, r3)


# r0: next place in the buffer   r1: the ring   r2: its index mask, then in bytes
# r3: the job, then the sample   r4: byte offset in the ring   r5: count   r6: stride in bytes
@micropython.asm_thumb
def pick(r0, r1, r2, r3):
    ldr(r4, [r3, _FIRST])
    lsl(r4, r4, 1)
    lsl(r2, r2, 1)
    ldr(r6, [r3, _STRIDE])
    lsl(r6, r6, 1)
    ldr(r5, [r3, _COUNT])
    b(TEST)
    label(SAMPLE)
    and_(r4, r2)
    add(r3, r1, r4)
    ldrh(r3, [r3, 0])
    strh(r3, [r0, 0])
    add(r0, 2)
    add(r4, r4, r6)
    label(TEST)
    sub(r5, 1)
    bge(SAMPLE)
