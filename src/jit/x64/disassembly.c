#include "jit/x64/disassembly.h"

#include <dlfcn.h>

enum {
    CAPSTONE_X86 = 3,
    CAPSTONE_64_BITS = 1 << 3,
    MNEMONIC_SIZE = 32,
};

// The start of Capstone's cs_insn. The mnemonic follows the bytes, and the operands follow that.
typedef struct {
    unsigned id;
    uint64_t address;
    uint16_t size;
    char bytes[];
} Decoded;

typedef int Open(int architecture, int mode, size_t *handle);
typedef size_t Decode(size_t handle, const uint8_t *code, size_t size, uint64_t address,
                      size_t count, Decoded **decoded);
typedef void Release(Decoded *decoded, size_t count);
typedef int Close(size_t *handle);

static bool decode_all(void *library, size_t room_for_bytes, Buffer *text, uintptr_t start,
                       size_t size)
{
    Open *open_handle = (Open *)dlsym(library, "cs_open");
    Decode *decode = (Decode *)dlsym(library, "cs_disasm");
    Release *release = (Release *)dlsym(library, "cs_free");
    Close *close_handle = (Close *)dlsym(library, "cs_close");
    size_t handle = 0;
    if (!open_handle || !decode || !release || !close_handle ||
        open_handle(CAPSTONE_X86, CAPSTONE_64_BITS, &handle) != 0)
        return false;
    Decoded *decoded = NULL;
    for (size_t offset = 0; decode(handle, (const uint8_t *)start + offset, size - offset, offset,
                                   1, &decoded) == 1;) {
        const char *mnemonic = decoded->bytes + room_for_bytes;
        const char *operands = mnemonic + MNEMONIC_SIZE;
        buffer_add_format(text, "%5zx  %-*s%s\n", offset, *operands ? 10 : 0, mnemonic, operands);
        offset += decoded->size;
        release(decoded, 1);
    }
    close_handle(&handle);
    return true;
}

bool disassemble_native(Buffer *text, uintptr_t start, size_t size)
{
    static const struct {
        const char *name;
        size_t room_for_bytes;
    } releases[] = {{"libcapstone.so.5", 24}, {"libcapstone.so.4", 16}};
    for (size_t index = 0; index < COUNT_OF(releases); index++) {
        void *library = dlopen(releases[index].name, RTLD_NOW | RTLD_LOCAL);
        if (!library)
            continue;
        bool is_done = decode_all(library, releases[index].room_for_bytes, text, start, size);
        dlclose(library);
        return is_done;
    }
    return false;
}
