// A ticket lock that waits with a plain load.
// mutual-exclusion: --threads 2

lock:
    mov     w8, #1
    ldadd   w8, w8, [x0]                // take a ticket
    add     x0, x0, #4
1:
    ldr     w9, [x0]
    cmp     w9, w8
    b.ne    1b
    ret

unlock:
    add     x0, x0, #4
    ldr     w8, [x0]
    add     w8, w8, #1
    stlr    w8, [x0]
    ret
