// --cores core0,core1
core0:
    mov x10, x0
    add x11, x0, #4
    add x12, x0, #8
    ldr w3, [x10]
.L1:
    ldr w8, [x12]
    cbz w8, .L1
    mov w15, #1
    str w15, [x11]
    ret
core1:
    mov x10, x0
    add x11, x0, #4
    add x12, x0, #8
    mov w15, #1
    str w15, [x12]
    ldr w3, [x11]
    dmb ish
    mov w15, #1
    str w15, [x10]
    ret
