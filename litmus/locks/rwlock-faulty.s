// A reader-writer lock whose readers leave with no release.
// assertion: --cores writer,reader

writer:
    mov     w9, #-1
1:
    mov     w8, #0
    casa    w8, w9, [x0]
    cbnz    w8, 1b
    adrp    x10, pair
    add     x10, x10, :lo12:pair
    stp     w9, w9, [x10]
    stlr    wzr, [x0]
    ret

reader:
    ldaxr   w8, [x0]
    tbnz    w8, #31, reader
    add     w8, w8, #1
    stxr    w9, w8, [x0]
    cbnz    w9, reader
    adrp    x10, pair
    add     x10, x10, :lo12:pair
    ldp     w11, w12, [x10]
    mov     w8, #-1
    stadd   w8, [x0]
    cmp     w11, w12
    b.ne    torn
    ret
torn:
    brk     #1

    .data
pair:
    .word   0, 0
