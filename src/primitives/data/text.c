// Text and characters. What text has in common with other lists is in listing.c and selecting.c.
#include "data/collections/sequence.h"
#include "data/text/name.h"
#include "data/text/text_edit.h"
#include "data/text/unicode.h"
#include "vm/primitive.h"

PRIMITIVE(split_text, "(split-text (text Text) (separator Text Character) -> List)",
          "The parts of text between separators, empty ones too. An empty separator parts every "
          "character from the next.\n"
          "  (split-text \"a,b,,c\" \",\") ;=> [\"a\" \"b\" \"\" \"c\"]\n"
          "  (split-text \"abc\" \"\") ;=> [\"a\" \"b\" \"c\"]")
{
    return text_split(thread, arguments[0], text_from_piece(thread, arguments[1]));
}

PRIMITIVE(join_text, "(join-text (separator Text Character) (texts List) -> Text)",
          "One text made of the texts or characters in a list, with separator between them.\n"
          "  (join-text \", \" [\"salt\" \"pepper\"]) ;=> \"salt, pepper\"")
{
    Value pieces = sequence_to_list(thread, arguments[1]);
    if (pieces == FAILURE)
        return FAILURE;
    for (Value pair = pieces; pair != NOTHING; pair = rest(pair))
        if (!is_piece(first(pair)))
            return fail(thread, TYPE_ERROR, "join-text joins texts and characters, not %v",
                        first(pair));
    return text_join(thread, arguments[0], pieces);
}

PRIMITIVE(trim, "(trim (text Text) -> Text)",
          "The text without the whitespace at either end.\n"
          "  (trim \"  two words\\n\") ;=> \"two words\"")
{
    return text_trim(thread, arguments[0]);
}

static Value piece_in_case(Thread *thread, Value piece, LetterCase wanted)
{
    if (is_character(piece))
        return character(unicode_in_case(character_value(piece), wanted));
    return text_in_case(thread, piece, wanted);
}

PRIMITIVE(upcase, "(upcase (text Text Character) -> Text Character)",
          "A text or a character in capitals.\n"
          "  (upcase \"Straße\") ;=> \"STRASSE\"\n"
          "  (upcase #\\é) ;=> #\\É")
{
    return piece_in_case(thread, arguments[0], UPPER_CASE);
}

PRIMITIVE(downcase, "(downcase (text Text Character) -> Text Character)",
          "A text or a character in small letters.\n"
          "  (downcase \"ÉCOLE\") ;=> \"école\"")
{
    return piece_in_case(thread, arguments[0], LOWER_CASE);
}

PRIMITIVE(starts_with, "(starts-with? (text Text) (prefix Text Character) -> Boolean)",
          "Whether text begins with prefix.\n"
          "  (starts-with? \"notes.txt\" \"notes\") ;=> true")
{
    return boolean(text_starts_with(arguments[0], text_from_piece(thread, arguments[1])));
}

PRIMITIVE(ends_with, "(ends-with? (text Text) (suffix Text Character) -> Boolean)",
          "Whether text ends with suffix.\n"
          "  (ends-with? \"notes.txt\" \".txt\") ;=> true")
{
    return boolean(text_ends_with(arguments[0], text_from_piece(thread, arguments[1])));
}

PRIMITIVE(search, "(search (needle Text Character) (text Text) -> Integer <null>)",
          "The index at which needle first occurs in text, or nothing.\n"
          "  (search \"an\" \"banana\") ;=> 1\n"
          "  (search \"x\" \"banana\") ;=> nothing")
{
    int64_t index = text_search(arguments[1], text_from_piece(thread, arguments[0]));
    return index < 0 ? NOTHING : fixnum(index);
}

PRIMITIVE(replace_text,
          "(replace-text (old Text Character) (new Text Character) (text Text) -> Text)",
          "The text with new in place of each occurrence of old, from left to right.\n"
          "  (replace-text \"an\" \"o\" \"banana\") ;=> \"booa\"")
{
    Value old = text_from_piece(thread, arguments[0]);
    if (text_size(old) == 0)
        return fail(thread, TYPE_ERROR, "the text to replace cannot be empty");
    return text_replace(thread, arguments[2], old, arguments[1]);
}

// The body of pad-left and pad-right, which takes their arguments.
static Value pad(Thread *thread, const Value *arguments, size_t count, bool on_left)
{
    Value text = arguments[0];
    size_t width = clamped_size(arguments[1]);
    if (width <= text_length(text))
        return text;
    Value fill = count > 2 ? arguments[2] : character(' ');
    if (is_text(fill) && text_length(fill) != 1)
        return fail(thread, TYPE_ERROR, "the fill is one character, not %v", fill);
    Value padding = text_repeat(thread, fill, width - text_length(text));
    if (padding == FAILURE)
        return FAILURE;
    Value pieces[] = {on_left ? padding : text, on_left ? text : padding};
    return text_append(thread, pieces, COUNT_OF(pieces));
}

PRIMITIVE(pad_left, "(pad-left (text Text) (width Integer) [fill Character Text] -> Text)",
          "Lengthens text to width characters by putting fill, or spaces, before it.\n"
          "  (pad-left \"7\" 3 #\\0) ;=> \"007\"")
{
    return pad(thread, arguments, count, true);
}

PRIMITIVE(pad_right, "(pad-right (text Text) (width Integer) [fill Character Text] -> Text)",
          "Lengthens text to width characters by putting fill, or spaces, after it.\n"
          "  (pad-right \"ab\" 4) ;=> \"ab  \"")
{
    return pad(thread, arguments, count, false);
}

PRIMITIVE(normalize, "(normalize (text Text) [form Symbol] -> Text)",
          "The text in one of Unicode's normal forms: nfc, which is the default, nfd, nfkc or "
          "nfkd.\n"
          "  (length (normalize \"e\\u{301}\")) ;=> 1\n"
          "  (normalize \"ﬁn²\" 'nfkc) ;=> \"fin2\"")
{
    static const struct {
        const char *name;
        NormalForm form;
    } forms[] = {
        {"nfc", {.composed = true, .compatible = false}},
        {"nfd", {.composed = false, .compatible = false}},
        {"nfkc", {.composed = true, .compatible = true}},
        {"nfkd", {.composed = false, .compatible = true}},
    };
    for (size_t index = 0; index < COUNT_OF(forms); index++)
        if (count == 1 || name_is(arguments[1], forms[index].name))
            return text_normalize(thread, arguments[0], forms[index].form);
    return fail(thread, TYPE_ERROR, "the normal forms are nfc, nfd, nfkc and nfkd, not %v",
                arguments[1]);
}

PRIMITIVE(graphemes, "(graphemes (text Text) -> List)",
          "What a reader would take for the characters of text, each as a text: a letter with "
          "its accents, say, or a flag.\n"
          "  (map length (graphemes \"ne\\u{301}e\")) ;=> [1 2 1]")
{
    return text_graphemes(thread, arguments[0]);
}

PRIMITIVE(text_width, "(text-width (text Text Character) -> Integer)",
          "The number of columns that text takes on a terminal: two for a wide character or an "
          "emoji, and none for a combining accent or a control character.\n"
          "  (map text-width [\"tea\" \"緑茶\" \"the\\u{301}\"]) ;=> [3 4 3]")
{
    return size_to_fixnum(text_width(text_from_piece(thread, arguments[0])));
}

PRIMITIVE(is_letter, "(letter? (character Character) -> Boolean)",
          "Whether a character is a letter of any script.\n"
          "  (filter letter? \"λ = 2x\") ;=> \"λx\"")
{
    return boolean(unicode_is_letter(character_value(arguments[0])));
}

PRIMITIVE(is_digit, "(digit? (character Character) -> Boolean)",
          "Whether a character is a decimal digit of any script.\n"
          "  (filter digit? \"route 66\") ;=> \"66\"")
{
    return boolean(unicode_is_digit(character_value(arguments[0])));
}

PRIMITIVE(is_whitespace, "(whitespace? (character Character) -> Boolean)",
          "Whether a character is a space of any width, a tab or a line break.\n"
          "  (remove whitespace? \"a b\\tc\") ;=> \"abc\"")
{
    return boolean(unicode_is_whitespace(character_value(arguments[0])));
}
