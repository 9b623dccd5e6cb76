// A ticket lock: the next ticket is at offset 0, and the one being served at offset 4.
// verified: --threads 3

lock:
    mov     w8, #1
    ldadd   w8, w8, [x0]                // take a ticket
    add     x0, x0, #4
1:
    ldar    w9, [x0]
    cmp     w9, w8
    b.ne    1b
    ret

unlock:
    add     x0, x0, #4
    ldr     w8, [x0]
    add     w8, w8, #1
    stlr    w8, [x0]
    ret
