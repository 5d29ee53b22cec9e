"""bard.time against Python's zoneinfo, and with the zones that its environment gives it."""

import json
import random
import struct
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from runner.bard import Bard, Outcome
from runner.commands import large, only_for_normal_build

DATABASE = Path("/usr/share/zoneinfo")
DAY = 86400
YEAR = 365 * DAY
START_OF_1970 = datetime(1970, 1, 1, tzinfo=timezone.utc)
IMPORTS = "(import bard.time as: time) (import bard.json as: json)"


def local(instant: int, zone: ZoneInfo) -> datetime:
    return (START_OF_1970 + timedelta(seconds=instant)).astimezone(zone)


def transition_after(start: int, zone: ZoneInfo) -> int | None:
    """An instant at which the offset changes, if it is different half a year later."""
    low, high = start, start + YEAR // 2
    offset = local(low, zone).utcoffset()
    if local(high, zone).utcoffset() == offset:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if local(middle, zone).utcoffset() == offset else (low, middle)
    return high


def instants_in(zone: ZoneInfo, chance: random.Random) -> Iterator[int]:
    """Some from before the first transition, among the listed ones, and under the final rule."""
    for first, last in [(2, 1900), (1900, 1970), (1970, 2000), (2000, 2037), (2037, 2040),
                        (2040, 2500), (2500, 9990)]:
        for _ in range(2):
            instant = chance.randrange((first - 1969) * YEAR, (last - 1969) * YEAR)
            yield instant
            if (transition := transition_after(instant, zone)) is not None:
                yield from (transition - 1, transition)


def check(bard: Bard, procedure: str, cases: list[tuple[list[object], object]]) -> None:
    bard.write("cases.json", json.dumps([arguments for arguments, _ in cases]))
    outcome = bard.run_script(f"""{IMPORTS}
        (json:write-lines (current-output) (map (partial apply {procedure})
                                                (json:decode (contents "cases.json"))))""")
    results = [json.loads(line) for line in outcome.output.splitlines()]
    wrong = [(case, result) for case, result in zip(cases, results) if case[1] != result]
    if wrong or len(results) != len(cases):
        raise ValueError(wrong[:5])


@only_for_normal_build
def test_every_zone_agrees_with_zoneinfo(bard: Bard) -> None:
    chance = random.Random(1)
    cases: list[tuple[list[object], object]] = []
    skipped = repeated = 0
    for name in sorted(available_timezones() - {"localtime"}):
        zone = ZoneInfo(name)
        for instant in instants_in(zone, chance):
            moment = local(instant, zone)
            # A second after the last before a transition, the wall time may be a skipped one.
            wall = moment.replace(fold=0) + timedelta(seconds=1)
            first, second = (int(wall.replace(fold=fold).timestamp()) for fold in (0, 1))
            skipped += first > second
            repeated += first < second
            cases.append(([name, instant, wall.replace(tzinfo=None).isoformat()],
                          [moment.isoformat(), moment.tzname(), moment.isoweekday(),
                           first, min(first, second), max(first, second)]))
    assert len(cases) > 8000 and skipped > 200 and repeated > 200
    check(bard, """(^ (zone instant wall)
        (let ((m (time:from-epoch instant zone: zone)))
          (append [(time:format m "%FT%T%:z") (time:format m "%Z") (m weekday:)]
                  (map (^ (choice) (epoch: (time:parse wall zone: zone disambiguation: choice)))
                       '[compatible earlier later]))))""", cases)


@large
def test_directives_agree_with_strftime(bard: Bard) -> None:
    chance = random.Random(2)
    pattern = " ".join(f"%{letter}" for letter in "YyCmBbhdejAauwGgVUWHkIlpPMSfzZFTRDcxXr")
    zone = ZoneInfo("America/St_Johns")
    # The weeks are hardest near the new year.
    instants = [*(chance.randrange(100 * YEAR) for _ in range(100)),
                *(year * YEAR + day * DAY for year in range(28) for day in range(-3, 12, 2))]
    check(bard, f'(^ (instant) (time:format (time:from-epoch instant zone: "{zone}") "{pattern}"))',
          [([instant], local(instant, zone).strftime(pattern)) for instant in instants])


def run_with(bard: Bard, source: str, *settings: str) -> Outcome:
    return bard.run_program(["env", "-u", "TZ", "-u", "TZDIR", *settings,
                             *bard.command(bard.write("script.bard", IMPORTS + source))])


@large
def test_the_local_zone_follows_tz(bard: Bard) -> None:
    copy = bard.folder / bard.write("copy", (DATABASE / "Asia/Tokyo").read_bytes())
    link = bard.folder / "link"
    link.symlink_to(DATABASE / "Asia/Tokyo")
    for setting, ending in {"Asia/Tokyo": "+09:00[Asia/Tokyo]", ":Asia/Tokyo": "+09:00[Asia/Tokyo]",
                            "": "Z", f":{link}": "+09:00[Asia/Tokyo]", f"{copy}": "+09:00[local]",
                            "AAA3BBB,J60,300/-1": "-02:00[local]",
                            "<+0545>-5:45": "+05:45[local]"}.items():
        outcome = run_with(bard, "(print (time:moment 2024 7 1))", f"TZ={setting}")
        assert outcome.output == f"2024-07-01T00:00:00{ending}\n"
    assert 'TZ is "Asia/Tokio"' in run_with(bard, "(time:now)", "TZ=Asia/Tokio").errors


@large
def test_without_tz_the_local_zone_is_the_systems(bard: Bard) -> None:
    expected = bard.run_program(["env", "-u", "TZ", "date", "--date=@1720000000", "+%FT%T%z"])
    outcome = run_with(bard, '(print (time:format (time:from-epoch 1720000000) "%FT%T%z"))')
    assert outcome.output == expected.output != ""


def zone_file(rule: str) -> bytes:
    """A file with no transitions, so that the rule always applies."""
    block = b"TZif3" + bytes(15) + struct.pack(">6l", 0, 0, 0, 0, 1, 4) + bytes(6) + b"AAA\0"
    return block + block + f"\n{rule}\n".encode()


@large
def test_the_days_of_a_rule(bard: Bard) -> None:
    bard.write("zones/Julian", zone_file("AAA0BBB,J60/0,J61/0"))
    bard.write("zones/Counted", zone_file("AAA0BBB,59/0,60/0"))
    bard.write("zones/Always", zone_file("AAA0BBB,0/0,J365/25"))
    outcome = run_with(bard, """(for ((zone ["Julian" "Counted" "Always"]))
        (print (map (^ (text) (offset: (time:in-zone (time:parse text) zone)))
                    ["2024-01-01T00:00Z" "2024-02-29T12:00Z" "2024-03-01T12:00Z"])))""",
                       "TZDIR=zones")
    assert outcome.output == "[0 0 3600]\n[0 3600 0]\n[3600 3600 3600]\n"


@large
def test_damaged_files_are_refused(bard: Bard) -> None:
    whole = (DATABASE / "Asia/Tokyo").read_bytes()
    files = [*(whole[:size] for size in range(0, len(whole), 7)), whole[:-1],
             zone_file("AAA0BBB,M13.1.0,M1.1.0"), whole[:32] + b"\xff" * 4 + whole[36:]]
    for number, contents in enumerate(files):
        bard.write(f"zones/Z{number}", contents)
    outcome = run_with(bard, f"""(for ((number (range {len(files)})))
        (try (time:now zone: (str "Z" number))
             (catch (e time:<time-error>) (print (condition-message e)))))""", "TZDIR=zones")
    assert outcome.output.count("is damaged") == len(files)


def test_only_utc_and_offsets_work_without_a_database(bard: Bard) -> None:
    outcome = run_with(bard, """(print (time:in-zone (time:from-epoch 0 zone: "UTC") "+01"))
                                (time:now zone: "Asia/Tokyo")""", "TZDIR=nowhere")
    assert outcome.output == "1970-01-01T01:00:00+01:00\n" and "install tzdata" in outcome.errors


@only_for_normal_build
def test_an_executable_has_the_zone_of_where_it_runs(bard: Bard) -> None:
    bard.write("app.bard", IMPORTS + """(def start (time:moment 2024 7 1))
        (define method (main)
          (print (json:encode [(put start day: 2) (time:in-zone start "local")])))""")
    bard.run_program(["env", "TZ=UTC", *bard.command("build", "app.bard", "-o", "app")])
    outcome = bard.run_program(["env", "TZ=Asia/Tokyo", "./app"])
    assert outcome.output == '["2024-07-02T00:00:00Z","2024-07-01T09:00:00+09:00"]\n'
