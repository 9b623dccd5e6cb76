// A CLH queue lock. A core waits on its predecessor's flag, and takes that flag over when it leaves.
// verified: --threads 3

// The lock is the tail, then a first flag. A node is its own flag's address, its predecessor's, then a flag.
lock_init:
    add     x8, x0, #8
    str     x8, [x0]
    ret

lock:
    ldr     x8, [x1]
    cbnz    x8, 1f
    add     x8, x1, #16
    str     x8, [x1]
1:
    mov     x9, #1
    str     x9, [x8]
    swpal   x8, x9, [x0]
    str     x9, [x1, #8]
2:
    ldar    x10, [x9]
    cbnz    x10, 2b
    ret

unlock:
    ldp     x8, x9, [x1]
    str     x9, [x1]
    stlr    xzr, [x8]
    ret
