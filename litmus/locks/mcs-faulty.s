// An MCS lock whose swap has no release, so a node's link can be cleared after its successor has set it.
// hang: --threads 2

lock:
    mov     x8, #1
    stp     xzr, x8, [x1]
    swpa    x1, x9, [x0]                // join the queue
    cbz     x9, 2f
    stlr    x1, [x9]                    // tell the predecessor
    add     x10, x1, #8
1:
    ldar    x8, [x10]
    cbnz    x8, 1b
2:
    ret

unlock:
    ldar    x8, [x1]
    cbnz    x8, 2f
    mov     x9, x1
    casl    x9, xzr, [x0]               // leave, if still the tail
    cmp     x9, x1
    b.eq    3f
1:
    ldar    x8, [x1]                    // a successor is on its way
    cbz     x8, 1b
2:
    add     x8, x8, #8
    stlr    xzr, [x8]
3:
    ret
