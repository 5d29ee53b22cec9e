// Links the heap that the oven wrote into the command.
    .section .rodata
    .balign 4096
    .global baked_heap
    .hidden baked_heap
baked_heap:
    .incbin BAKED_HEAP

    .section .note.GNU-stack, "", %progbits
