"""`Meter.take`, and its body for other loops."""

meter, source, end, code, total, room, centre, stride = r0, r1, r2, r3, r4, r5, r6, r7


def add_run(shift):
    """`end` comes as the count. `shift` turns what is at `source` into codes."""
    bounded, turn, carry, go_on, test = labels(5)
    ldr(r3, [meter, at.left])
    cmp(end, r3)
    ble(bounded)
    mov(end, r3)
    label(bounded)
    sub(r3, r3, end)
    str(r3, [meter, at.left])
    lsl(end, end, 1)
    add(end, end, source)
    ldr(r3, [meter, at._skip])
    lsl(r3, r3, 1)
    add(source, source, r3)
    for register, slot in (total, at._total), (room, at._room), (centre, at.centre):
        ldr(register, [meter, slot])
    ldr(stride, [meter, at._stride])
    lsl(stride, stride, 1)
    b(test)
    label(carry)
    ldr(r3, [meter, at._portion])
    add(room, room, r3)
    ldr(r3, [meter, at._portions])
    add(r3, 1)
    str(r3, [meter, at._portions])
    b(go_on)
    label(turn)
    ldrh(code, [source, 0])
    if shift:
        lsr(code, code, shift)
    sub(code, code, centre)
    add(total, total, code)
    mul(code, code)
    sub(room, room, code)
    bmi(carry)
    label(go_on)
    add(source, source, stride)
    label(test)
    cmp(source, end)
    bcc(turn)
    str(total, [meter, at._total])
    str(room, [meter, at._room])
    sub(r3, source, end)
    lsr(r3, r3, 1)
    str(r3, [meter, at._skip])


def take():
    sub(r3, r3, r2)
    lsl(r2, r2, 1)
    add(source, source, r2)
    mov(end, r3)
    add_run(4)
    mov(r0, 0)
