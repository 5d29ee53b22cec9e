// Converts a body from its declared charset to UTF-8, by the WHATWG Encoding standard.
//
// On the web, a label often means a larger charset than the one that it names: pages that say
// iso-8859-1 are written in windows-1252, and those that say gb2312 in GB18030. iconv does the
// converting, and this file supplies what the standard has beyond iconv's tables.
#include <errno.h>
#include <iconv.h>
#include <stdio.h>

#include "http.h"

enum {
    LABEL_SIZE = 48,
    CHARACTER_SIZE_MAX = 8, // in UTF-8, where some of Big5's are two code points
};

typedef struct {
    const char *name;   // the name that iconv knows
    const char *labels; // in lower case and without punctuation, each between spaces
    bool is_multibyte;
    const char *supplement; // a second iconv charset, tried on two-byte codes that `name` lacks
} Charset;

#define SINGLE_BYTE(name, labels)         \
    {                                     \
        name, " " labels " ", false, NULL \
    }
#define MULTIBYTE(name, supplement, labels)    \
    {                                          \
        name, " " labels " ", true, supplement \
    }
#define USER_DEFINED "x-user-defined"
#define UNREADABLE "replacement" // a charset in which every byte is invalid

static const Charset charsets[] = {
    MULTIBYTE("UTF-8", NULL, "utf8 unicode11utf8 unicode20utf8 xunicode20utf8"),
    SINGLE_BYTE("WINDOWS-1252", "windows1252 cp1252 xcp1252 ansix341968 ascii usascii cp819 ibm819 "
                                "csisolatin1 iso88591 iso885911987 isoir100 l1 latin1"),
    SINGLE_BYTE("IBM866", "866 cp866 csibm866 ibm866"),
    SINGLE_BYTE("ISO-8859-2", "iso88592 iso885921987 csisolatin2 isoir101 l2 latin2"),
    SINGLE_BYTE("ISO-8859-3", "iso88593 iso885931988 csisolatin3 isoir109 l3 latin3"),
    SINGLE_BYTE("ISO-8859-4", "iso88594 iso885941988 csisolatin4 isoir110 l4 latin4"),
    SINGLE_BYTE("ISO-8859-5", "iso88595 iso885951988 csisolatincyrillic cyrillic isoir144"),
    SINGLE_BYTE("ISO-8859-6", "iso88596 iso885961987 iso88596e iso88596i csiso88596e csiso88596i "
                              "arabic asmo708 csisolatinarabic ecma114 isoir127"),
    SINGLE_BYTE("ISO-8859-7", "iso88597 iso885971987 csisolatingreek ecma118 elot928 greek greek8 "
                              "isoir126 suneugreek"),
    SINGLE_BYTE("ISO-8859-8", "iso88598 iso885981988 iso88598e iso88598i csiso88598e csiso88598i "
                              "csisolatinhebrew hebrew isoir138 logical visual"),
    SINGLE_BYTE("ISO-8859-10", "iso885910 csisolatin6 isoir157 l6 latin6"),
    SINGLE_BYTE("ISO-8859-13", "iso885913"),
    SINGLE_BYTE("ISO-8859-14", "iso885914"),
    SINGLE_BYTE("ISO-8859-15", "iso885915 csisolatin9 l9"),
    SINGLE_BYTE("ISO-8859-16", "iso885916"),
    SINGLE_BYTE("KOI8-R", "koi8r cskoi8r koi koi8"),
    SINGLE_BYTE("KOI8-U", "koi8u koi8ru"),
    SINGLE_BYTE("MACINTOSH", "macintosh csmacintosh mac xmacroman"),
    SINGLE_BYTE("MAC-CYRILLIC", "xmaccyrillic xmacukrainian"),
    SINGLE_BYTE("WINDOWS-874", "windows874 dos874 iso885911 tis620"),
    SINGLE_BYTE("WINDOWS-1250", "windows1250 cp1250 xcp1250"),
    SINGLE_BYTE("WINDOWS-1251", "windows1251 cp1251 xcp1251"),
    SINGLE_BYTE("WINDOWS-1253", "windows1253 cp1253 xcp1253"),
    SINGLE_BYTE("WINDOWS-1254", "windows1254 cp1254 xcp1254 iso88599 iso885991989 csisolatin5 "
                                "isoir148 l5 latin5"),
    SINGLE_BYTE("WINDOWS-1255", "windows1255 cp1255 xcp1255"),
    SINGLE_BYTE("WINDOWS-1256", "windows1256 cp1256 xcp1256"),
    SINGLE_BYTE("WINDOWS-1257", "windows1257 cp1257 xcp1257"),
    SINGLE_BYTE("WINDOWS-1258", "windows1258 cp1258 xcp1258"),
    SINGLE_BYTE(USER_DEFINED, "xuserdefined"),
    SINGLE_BYTE(UNREADABLE, "replacement hzgb2312"),
    MULTIBYTE("GB18030", NULL,
              "gb18030 gbk xgbk gb2312 gb231280 csgb2312 csiso58gb231280 chinese isoir58"),
    MULTIBYTE("BIG5-HKSCS", "BIG5", "big5 big5hkscs cnbig5 csbig5 xxbig5"),
    MULTIBYTE("EUC-JP-MS", NULL, "eucjp xeucjp cseucpkdfmtjapanese"),
    MULTIBYTE("ISO-2022-JP-3", NULL, "iso2022jp csiso2022jp"),
    MULTIBYTE("WINDOWS-31J", NULL, "shiftjis csshiftjis ms932 mskanji sjis xsjis windows31j"),
    MULTIBYTE("UHC", "EUC-KR",
              "euckr cseuckr csksc56011987 isoir149 korean ksc5601 ksc56011987 ksc56011989 "
              "windows949"),
    MULTIBYTE("UTF-16BE", NULL, "utf16be unicodefffe"),
    MULTIBYTE("UTF-16LE", NULL, "utf16le utf16 ucs2 iso10646ucs2 unicode csunicode unicodefeff"),
};

// The single bytes for which the standard's mapping differs from iconv's.
static const struct {
    const char *charset;
    unsigned char byte;
    uint16_t code_point;
} corrections[] = {
    {"KOI8-U", 0xAE, 0x045E},      {"KOI8-U", 0xBE, 0x040E},       {"MACINTOSH", 0xC6, 0x2206},
    {"MACINTOSH", 0xF0, 0xF8FF},   {"MAC-CYRILLIC", 0xFF, 0x20AC}, {"WINDOWS-1255", 0xCA, 0x05BA},
    {"WINDOWS-31J", 0x80, 0x0080}, {"GB18030", 0x80, 0x20AC},
};

// A character in UTF-8, or none if the size is zero.
typedef struct {
    unsigned char size;
    char bytes[3];
} Character;

typedef struct {
    Stage stage;
    char label[LABEL_SIZE];
    enum {
        COPYING,
        BY_TABLE,
        BY_ICONV
    } method;
    iconv_t converter;
    iconv_t supplement;
    Character table[256]; // for a multibyte charset, only its corrections
    size_t offset;        // in the body, of the next byte
} Transcoder;

// Opening

static const Charset *find_charset(const char *label)
{
    char key[LABEL_SIZE + 2] = " ";
    size_t size = 1;
    for (const char *next = label; *next; next++)
        if (!strchr("-_.:", *next))
            key[size++] = *next;
    key[size] = ' ';
    for (size_t index = 0; index < COUNT_OF(charsets); index++)
        if (strstr(charsets[index].labels, key))
            return &charsets[index];
    return NULL;
}

static iconv_t open_converter(const char *name)
{
    iconv_t converter = name ? iconv_open("UTF-8", name) : NULL;
    return (intptr_t)converter == -1 ? NULL : converter;
}

// Converts as much as it can, and returns zero or the errno that stopped it.
static int convert(iconv_t converter, Step *step)
{
    char *input = (char *)step->input; // iconv does not write through it
    size_t result = iconv(converter, &input, &step->input_size, &step->output, &step->room);
    step->input = input;
    return result == (size_t)-1 ? errno : 0;
}

// A converter may be holding a character back, in case an accent follows.
static void flush(iconv_t converter, Step *step)
{
    iconv(converter, NULL, NULL, &step->output, &step->room);
}

static Character character_of(unsigned code_point)
{
    char last = (char)(0x80 | (code_point & 0x3F));
    if (code_point < 0x80)
        return (Character){1, {(char)code_point}};
    if (code_point < 0x800)
        return (Character){2, {(char)(0xC0 | code_point >> 6), last}};
    return (Character){
        3, {(char)(0xE0 | code_point >> 12), (char)(0x80 | (code_point >> 6 & 0x3F)), last}};
}

// Each byte is converted alone, because the standard never joins a letter with its accent.
static Character character_for_byte(iconv_t converter, unsigned byte)
{
    if (byte < 0x80)
        return character_of(byte);
    if (!converter)
        return character_of(0xF700 + byte); // x-user-defined
    Character character = {0};
    Step step = {&(char){(char)byte}, 1, character.bytes, sizeof character.bytes, true, NULL};
    convert(converter, &step);
    flush(converter, &step);
    character.size = (unsigned char)(sizeof character.bytes - step.room);
    // The gaps in Windows' charsets below 0xA0 stand for control characters.
    return character.size == 0 && byte < 0xA0 ? character_of(byte) : character;
}

// Chooses how to convert. Returns false if the label is standard but iconv cannot load its charset.
static bool choose_method(Transcoder *self)
{
    const Charset *charset = find_charset(self->label);
    if (!charset) {
        self->converter = open_converter(self->label);
        self->method = self->converter ? BY_ICONV : COPYING;
        return true;
    }
    if (strcmp(charset->name, "UTF-8") == 0)
        return true;
    if (strcmp(charset->name, UNREADABLE) == 0) {
        self->method = BY_TABLE;
        return true;
    }
    if (strcmp(charset->name, USER_DEFINED) != 0 &&
        !(self->converter = open_converter(charset->name)))
        return false;
    self->supplement = open_converter(charset->supplement);
    self->method = charset->is_multibyte ? BY_ICONV : BY_TABLE;
    for (unsigned byte = 0; self->method == BY_TABLE && byte < COUNT_OF(self->table); byte++)
        self->table[byte] = character_for_byte(self->converter, byte);
    for (size_t index = 0; index < COUNT_OF(corrections); index++)
        if (strcmp(corrections[index].charset, charset->name) == 0)
            self->table[corrections[index].byte] = character_of(corrections[index].code_point);
    return true;
}

// Converting. These functions return false when they meet an invalid byte.

static bool look_up_byte(const Transcoder *self, Step *step)
{
    const Character *character = &self->table[(unsigned char)*step->input];
    if (character->size == 0)
        return false;
    memcpy(step->output, character->bytes, sizeof character->bytes);
    advance_step(step, 1, character->size);
    return true;
}

static bool look_up_pair(const Transcoder *self, Step *step)
{
    Step pair = *step;
    pair.input_size = 2;
    if (!self->supplement || step->input_size < 2 || convert(self->supplement, &pair) != 0)
        return false;
    advance_step(step, 2, step->room - pair.room);
    return true;
}

static bool convert_by_table(const Transcoder *self, Step *step)
{
    while (step->input_size > 0 && step->room >= CHARACTER_SIZE_MAX)
        if (!look_up_byte(self, step))
            return false;
    return true;
}

static bool convert_by_iconv(const Transcoder *self, Step *step)
{
    for (int error; step->input_size > 0 && (error = convert(self->converter, step)) != 0;) {
        if (error == E2BIG || step->room < CHARACTER_SIZE_MAX)
            return true;
        if (!look_up_byte(self, step) && !look_up_pair(self, step))
            return !step->is_last &&
                   (error == EINVAL || (self->supplement && step->input_size < 2));
    }
    if (step->is_last)
        flush(self->converter, step);
    return true;
}

// A byte-order mark overrules the label: the body is then copied unchanged, and the stream that
// reads it decodes it by the mark. Returns false if too few bytes have arrived to tell.
static bool look_for_mark(Transcoder *self, const Step *step)
{
    static const char *const marks[] = {"\xEF\xBB\xBF", "\xFE\xFF", "\xFF\xFE"};
    // UTF-32's little-endian mark would be mistaken for UTF-16's, so a UTF-32 label is left to
    // iconv.
    if (strstr(self->label, "32") && !find_charset(self->label))
        return true;
    for (size_t index = 0; index < COUNT_OF(marks); index++) {
        size_t size = strlen(marks[index]);
        if (step->input_size >= size && memcmp(step->input, marks[index], size) == 0)
            self->method = COPYING;
        else if (step->input_size < size && !step->is_last &&
                 memcmp(step->input, marks[index], step->input_size) == 0)
            return false;
    }
    return true;
}

static bool transcode(Stage *stage, Step *step)
{
    Transcoder *self = (Transcoder *)stage;
    size_t size = step->input_size;
    if (self->offset == 0 && self->method != COPYING && !look_for_mark(self, step))
        return true;
    if (self->method == COPYING) {
        size = size < step->room ? size : step->room;
        memcpy(step->output, step->input, size);
        advance_step(step, size, size);
        return true;
    }
    bool is_ok =
        self->method == BY_TABLE ? convert_by_table(self, step) : convert_by_iconv(self, step);
    self->offset += size - step->input_size;
    if (!is_ok)
        (void)
            snprintf(step->fault, FAULT_SIZE,
                     "the byte 0x%02X at offset %zu starts no whole character of %s, its charset: "
                     "give another encoding:, or read octets",
                     (unsigned char)*step->input, self->offset, self->label);
    return is_ok;
}

static void free_transcoder(Stage *stage)
{
    Transcoder *self = (Transcoder *)stage;
    if (self->converter)
        iconv_close(self->converter);
    if (self->supplement)
        iconv_close(self->supplement);
    free(self);
}

Stage *make_transcoder(const char *label)
{
    Transcoder *self = calloc(1, sizeof(Transcoder));
    if (!self)
        return NULL;
    self->stage = (Stage){transcode, free_transcoder, "<io-error>"};
    (void)snprintf(self->label, sizeof self->label, "%s", label);
    if (choose_method(self))
        return &self->stage;
    free(self);
    return NULL;
}
