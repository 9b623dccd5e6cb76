// A test-and-set lock.
// verified: --threads 3

lock:
    mov     w8, #1
1:
    swpa    w8, w9, [x0]
    cbnz    w9, 1b
    ret

unlock:
    stlr    wzr, [x0]
    ret
