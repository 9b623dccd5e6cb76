// A queued lock that can hand on the head of its queue before it has set the locked byte.
// mutual-exclusion: --threads 3

// The tail is a core's number plus one. Its queue node is a link, then a flag that says it is at the head.
lock:
    mov     w8, #0
    mov     w9, #1
    casa    w8, w9, [x0]                // nobody holds it and nobody waits
    cbz     w8, 6f
    adrp    x10, nodes
    add     x10, x10, :lo12:nodes
    add     w11, w2, #1
    add     x12, x10, w11, uxtw #4
    stp     xzr, xzr, [x12]
    add     x13, x0, #2
    swpalh  w11, w14, [x13]             // become the tail
    cbz     w14, 2f
    add     x14, x10, w14, uxtw #4
    str     x12, [x14]
    add     x15, x12, #8
1:
    ldar    x8, [x15]                   // wait to be at the head
    cbz     x8, 1b
2:
    ldar    w8, [x0]                    // wait for the holder
    tst     w8, #255
    b.ne    2b
    cmp     w11, w8, lsr #16
    b.ne    3f
    mov     w14, w8
    cas     w14, w9, [x0]               // still the tail: take the lock and empty the queue
    cmp     w14, w8
    b.eq    6f
3:
    strb    w9, [x0]
4:
    ldr     x14, [x12]
    cbz     x14, 4b
    add     x14, x14, #8
    str     x9, [x14]                   // the successor is now at the head
6:
    ret

unlock:
    stlrb   wzr, [x0]
    ret

    .bss
    .balign 16
nodes:
    .zero   16 * 9
