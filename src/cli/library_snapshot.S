// Links the heap that the snapshot builder wrote into the command.
    .section .rodata
    .balign 4096
    .global library_snapshot
    .hidden library_snapshot
library_snapshot:
    .incbin SNAPSHOT_FILE

    .section .note.GNU-stack, "", %progbits
