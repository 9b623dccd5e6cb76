// A test-and-set lock whose unlock is a plain store.
// mutual-exclusion: --threads 2

lock:
    mov     w8, #1
1:
    swpa    w8, w9, [x0]
    cbnz    w9, 1b
    ret

unlock:
    str     wzr, [x0]
    ret
