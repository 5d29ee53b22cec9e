"""Case and normal forms, against the Unicode Character Database in Debian's unicode-data."""

import bz2
import json
from collections.abc import Iterator
from pathlib import Path

from runner.bard import Bard
from runner.commands import only_for_normal_build

DATABASE = Path("/usr/share/unicode")


def records(name: str) -> Iterator[list[str]]:
    data = (DATABASE / name).read_bytes()
    for line in (bz2.decompress(data) if name.endswith(".bz2") else data).decode().split("\n"):
        fields = [field.strip() for field in line.partition("#")[0].split(";")]
        if len(fields) > 1:
            yield fields


def text_of(code_points: str) -> str:
    return "".join(chr(int(number, 16)) for number in code_points.split())


def characters_with(wanted: str) -> set[str]:
    spans = [fields[0].split("..") for fields in records("DerivedCoreProperties.txt")
             if fields[1] == wanted]
    return {chr(code) for span in spans for code in range(int(span[0], 16), int(span[-1], 16) + 1)}


def listed_characters() -> dict[str, list[str]]:
    return {text_of(fields[0]): fields for fields in records("UnicodeData.txt")
            if fields[2] != "Cs"}


def check(bard: Bard, procedure: str, expected: dict[str, str]) -> None:
    """Checks that the procedure maps each key to its value."""
    assert len(expected) > 1000
    bard.write("texts.json", json.dumps(list(expected)))
    outcome = bard.run_script(f"""(import bard.json as: json)
        (print (json:encode (map {procedure} (json:decode (contents "texts.json")))))""")
    results = json.loads(outcome.output)
    bard.history.clear()
    wrong = [(text, result) for text, result in zip(expected, results, strict=True)
             if result != expected[text]]
    if wrong:
        raise ValueError(f"{len(wrong)} are wrong, such as {ascii(wrong[:10])}")


@only_for_normal_build
def test_every_character_changes_case(bard: Bard) -> None:
    characters = listed_characters()
    for name, simple_field, special_field in [("upcase", 12, 3), ("downcase", 13, 1)]:
        simple = {character: text_of(fields[simple_field]) or character
                  for character, fields in characters.items()}
        special = {text_of(fields[0]): text_of(fields[special_field])
                   for fields in records("SpecialCasing.txt") if not fields[4]}
        check(bard, f"(^ (text) (str ({name} (first text))))", simple)
        check(bard, name, simple | special)


@only_for_normal_build
def test_sigma_is_final_by_every_neighbour(bard: Bard) -> None:
    ignorable = characters_with("Case_Ignorable")
    cased = characters_with("Cased") - ignorable
    # Each context, with the neighbours that make the sigma in it final.
    characters = set(listed_characters())
    for before, after, index, final in [("", "Σ", "(last text)", cased),
                                        ("Α", "Σ", "(last text)", cased | ignorable),
                                        ("ΑΣ", "", "(second text)", characters - cased),
                                        ("ΑΣ", "Α", "(second text)",
                                         characters - cased - ignorable)]:
        check(bard, f"(^ (text) (let ((text (downcase text))) (str {index})))",
              {before + character + after: "ς" if character in final else "σ"
               for character in characters})


@only_for_normal_build
def test_the_normal_forms(bard: Bard) -> None:
    rows = [[text_of(field) for field in fields[:5]]
            for fields in records("NormalizationTest.txt.bz2")]
    # For each form, the column that each of the five columns must become.
    for form, targets in [("nfc", [1, 1, 1, 3, 3]), ("nfd", [2, 2, 2, 4, 4]),
                          ("nfkc", [3] * 5), ("nfkd", [4] * 5)]:
        unchanged = {character: character for character in listed_characters()
                     if not "가" <= character <= "힣"}
        check(bard, f"(^ (text) (normalize text '{form}))",
              unchanged | {text: row[target] for row in rows for text, target in zip(row, targets)})
