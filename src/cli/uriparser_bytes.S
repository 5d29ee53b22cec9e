// Links the bytes of uriparser's shared library into the stand-alone runtime.
    .section .rodata
    .global uriparser_bytes, uriparser_size
    .hidden uriparser_bytes, uriparser_size
uriparser_bytes:
    .incbin URIPARSER_FILE
uriparser_end:
    .balign 8
uriparser_size:
    .quad uriparser_end - uriparser_bytes

    .section .note.GNU-stack, "", %progbits
