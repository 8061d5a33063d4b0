"""`History._pick`."""

history, buffer, offset, count, ring, mask, stride = r0, r1, r2, r3, r4, r5, r6


def _pick():
    """`offset`, `mask` and `stride` are in bytes."""
    copy, test = labels(2)
    ldr(ring, [history, at.samples])
    ldr(mask, [history, at.mask])
    ldr(stride, [history, at._stride])
    for register in offset, mask, stride:
        lsl(register, register, 1)
    b(test)
    label(copy)
    and_(offset, mask)
    ldrh(r7, [ring, offset])
    strh(r7, [buffer, 0])
    add(buffer, 2)
    add(offset, offset, stride)
    label(test)
    sub(count, 1)
    bge(copy)
    mov(r0, 0)
