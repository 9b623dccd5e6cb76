// Dekker's algorithm, for two cores: a flag for each, then whose turn it is.
// verified: --threads 2 --rounds 2

lock:
    eor     w3, w2, #1
    add     x4, x0, w2, uxtw #2         // my flag
    add     x5, x0, w3, uxtw #2         // the other's
    mov     w8, #1
1:
    str     w8, [x4]
    dmb     ish
2:
    ldar    w9, [x5]
    cbz     w9, 4f
    ldr     w9, [x0, #8]
    cmp     w9, w2
    b.eq    2b
    str     wzr, [x4]                   // give way until it is my turn
3:
    ldr     w9, [x0, #8]
    cmp     w9, w2
    b.ne    3b
    b       1b
4:
    ret

unlock:
    eor     w3, w2, #1
    str     w3, [x0, #8]
    add     x4, x0, w2, uxtw #2
    stlr    wzr, [x4]
    ret
