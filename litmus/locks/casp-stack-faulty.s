// A lock-free stack that can publish an item before it has finished with it.
// assertion: --cores cycle,cycle --init setup

// X0 is the top. An item is a link, then a value. Each core pops an item, marks it, and pushes it back.
setup:
    adrp    x8, items
    add     x8, x8, :lo12:items
    add     x9, x8, #16
    str     x9, [x8]
    str     x8, [x0]
    ret

cycle:
    ldp     x4, x5, [x0]
1:
    cbz     x4, 3f
    ldr     x6, [x4]                    // the item below
    add     x7, x5, #1
    mov     x8, x4
    mov     x9, x5
    caspal  x4, x5, x6, x7, [x0]
    cmp     x4, x8
    ccmp    x5, x9, #0, eq
    b.ne    1b
    ldr     x10, [x8, #8]               // nobody else may hold this item
    cbnz    x10, shared
    str     x1, [x8, #8]
    ldr     x10, [x8, #8]
    cmp     x10, x1
    b.ne    shared
    str     xzr, [x8, #8]
    mov     x4, x6
    mov     x5, x7
2:
    str     x4, [x8]
    add     x9, x5, #1
    mov     x6, x4
    mov     x7, x5
    caspa   x4, x5, x8, x9, [x0]
    cmp     x4, x6
    ccmp    x5, x7, #0, eq
    b.ne    2b
3:
    ret
shared:
    brk     #1

    .data
    .balign 16
items:
    .zero   32
