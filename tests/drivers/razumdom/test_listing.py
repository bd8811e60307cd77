from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.files.source import Source
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.drivers.razumdom.language import editing, limits
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.fields import Choice, Operand
from app.drivers.razumdom.language.listing import Listing, Row
from app.drivers.razumdom.language.references import Users, cross_reference, jump_of
from app.drivers.razumdom.language.spelling import Speller, render
from app.drivers.razumdom.modules import MODULES
from app.drivers.razumdom.protocol import Kind, Register, scene_of
from app.errors import InputError

PART = installed().model("drm88er").part("scenes")
TEXT = """\
// The pump.

NAME Pump = COIL1  // relay K1
NAME Limit = HR241

// Start here.
00: IF (IR11 > Limit) THEN CALL run  // too hot
01: FOR (IR35 = 1 TO 3) GOTO 3  // count
02: GOTO 1  // again
03: TIM 0 = 10 TO GOTO run  // tick
04: GOTO 0  // restart

05: run: MATH Pump = HR242  // on
06: RETURN  // back
07: RAW 0 250 1  // data

// The end.
"""


def parsed(text):
    return PART.check(Source.of(Path("x.scn"), text)).require()


def targets(listing):
    """By comment: the comment of the scene that each jump leads to."""
    jumps = ((row, jump_of(row.scene)) for row in listing.rows)
    return {
        row.remarks.beside: listing.rows[jump[1]].remarks.beside for row, jump in jumps if jump and jump[1]
    }


def test_text_keeps_its_shape():
    assert render(parsed(TEXT)) == TEXT
    assert render(parsed("MATH IR20++\n5: GOTO 0\nNOP // x\n")) == "MATH IR20++\n05: GOTO 0\nNOP  // x\n"


@settings(max_examples=25)
@given(st.lists(st.tuples(st.booleans(), st.integers(1, 9), st.integers(1, 9)), max_size=6))
def test_inserting_and_moving_keep_every_target(edits):
    listing = original = parsed(TEXT)
    for is_insert, at, to in edits:
        listing = listing.inserted(at, [Row()]) if is_insert else listing.moved(at, at + 2, to)
        listing = parsed(render(listing))
    assert targets(listing) == targets(original)
    data = next(at for at, row in enumerate(listing.rows) if row.remarks.beside == "data")
    assert listing.names[1].register == (Kind.HR, 101 + 20 * data)
    assert listing.rows[listing.labels["run"]].scene[4] == 102 + 20 * data


def test_a_jump_to_a_deleted_scene_goes_to_the_next():
    listing = parsed(TEXT).deleted(3, 4)
    assert listing.rows[jump_of(listing.scenes[1])[1]].remarks.beside == "restart"


def test_goto_0_stays_the_start_of_the_pass():
    assert parsed(TEXT).inserted(0, [Row(scene_of(1, 4, 20))]).scenes[5] == scene_of(10, 0)
    assert parsed("top: NOP\nGOTO top").inserted(0, [Row()]).scenes[2] == scene_of(10, 1)


def test_inserting_takes_its_room_from_the_last_unused_scene():
    listing = parsed("CALL 127\nGOTO 0\n127: RETURN").inserted(1, [Row()])
    assert (listing.scenes[0], listing.scenes[2], listing.scenes[127]) == (
        scene_of(11, 127),
        scene_of(10),
        scene_of(12),
    )
    with pytest.raises(InputError, match="no room"):
        parsed("MATH IR20++\n" * 128).inserted(5, [Row()])


def test_reading_again_keeps_names_and_the_comments_of_unchanged_scenes():
    previous = Source.of(Path("x.scn"), TEXT)
    held = Listing.of(PART.module, parsed(TEXT).scenes)
    assert PART.dump(held, previous, Context()) == TEXT
    text = PART.dump(held.with_scene(5, scene_of(1, 1, 1, 2, 3)), previous, Context())
    assert text == TEXT.replace("\n05: run: MATH Pump = HR242  // on", "05: run: MATH Pump = DI3")


def test_naming():
    listing = parsed(TEXT).with_name(Register(Kind.COIL, 1), "Насос").with_name(Register(Kind.HR, 241), "")
    assert "NAME Насос = COIL1  // relay K1" in render(listing)
    assert "IF (IR11 > HR241)" in render(listing)
    for bad in ("two words", "IR5", "goto", "насос"):
        with pytest.raises(InputError):
            listing.with_name(Register(Kind.IR, 20), bad)


def test_cross_reference():
    poll = "MB IN: t:1s; SlaveID:1; Funct:HR; Reg:0; Count:2; Result:IR21"
    found = cross_reference(parsed(f"MATH IR20++\nMATH HR3020 = DI1\nPTRR IR22 = IR[20]\n{poll}").scenes)
    assert found[Kind.IR, 20] == Users(readers=[0, 2], writers=[0, 1])
    assert found[Kind.IR, 22] == Users(writers=[2, 3])
    assert found[Kind.DI, 1] == Users(readers=[1])


@pytest.mark.parametrize("model", ["drm88er", "ddl04er", "dsu44er", "ddl84r"])
def test_whatever_a_form_offers_is_legal_and_has_a_notation(model):
    module = MODULES[model]
    listing = Listing.of(module)
    for kind in dialect_of(module).types:
        fresh = editing.fresh_scene(listing, kind.fresh)
        scenes = [fresh]
        for item in editing.fields_of(fresh, module).values():
            if isinstance(item, Operand):
                kinds = editing.offered_kinds(fresh, item, listing)
                scenes += [editing.with_kind(listing, fresh, item, offered) for offered in kinds]
            elif isinstance(item, Choice):
                scenes += [
                    editing.with_register(fresh, item.at, v) for v in editing.offered_choices(fresh, item)
                ]
        for scene in scenes:
            text = Speller(module).scene(scene)
            assert not text.startswith("RAW")
            codes = {problem.code for problem in limits.problems(scene, module)}
            assert codes <= {"GUESS", "ZERO", "RANGE"}, text


def test_a_blank_scene_that_holds_data_is_not_taken_for_room():
    listing = parsed("MATH IR20 = HR2621 + HR2641").inserted(0, [Row()])
    assert render(listing) == "01: MATH IR20 = HR2621 + HR2641\n"


def test_a_faulty_scene_that_the_module_holds_is_read_as_raw():
    previous = Source.of(Path("x.scn"), "MATH DI1 = 5  // mine\n")
    held = Listing.of(MODULES["drm88er"], [scene_of(1, 2, 1, 0, 5)])
    assert PART.dump(held, previous, Context()) == "RAW 1 2 1 0 5  // mine\n"


def test_a_reference_to_a_deleted_scene_is_remarked_on():
    listing = parsed(TEXT).deleted(3, 4)
    assert listing.notices == ("Scene 1: Its target was deleted, so it jumps to the scene after that.",)
    assert "GOTO 3  // count Its target was deleted" in render(listing)
    assert [notice.split()[:3] for notice in parsed(TEXT).deleted(7, 8).notices] == [
        ["Scene", "0:", "HR241"],
        ["Scene", "5:", "HR242"],
        ["Limit:", "HR241", "was"],
    ]
    assert parsed(TEXT).moved(5, 7, 8).notices == ()


@pytest.mark.parametrize(
    ("model", "text", "at", "words"),
    [
        ("drm88er", "FOR (IR35 = 1 TO 3) GOTO 2\nGOTO 0\nGOTO 2", 0, "Scene 2: It still jumps to scene 0"),
        ("drm88er", "PTRR IR20 = HR[IR21]\nRAW 0 5", 1, "Scene 0: It reaches HRs through a pointer"),
        ("drm88r", "CALL 2\nGOTO 1\nRETURN", 1, "Scene 3: RETURN still goes to scene 1"),
    ],
)
def test_a_reference_that_cannot_follow_is_remarked_on(model, text, at, words):
    listing = installed().model(model).part("scenes").check(Source.of(Path("x.scn"), text)).require()
    (notice,) = listing.inserted(at, [Row()]).notices
    assert notice.startswith(words)


def test_a_constant_pointer_follows_its_data():
    assert parsed("PTRR IR20 = HR[121]\nRAW 0 5").inserted(1, [Row()]).scenes[0] == scene_of(
        4, 3, 0, 141, 4, 20
    )


def test_pasted_scenes_keep_their_jumps_to_one_another():
    loop = parsed("01: FOR (IR35=3; IR35<=7; IR35++) GOTO 03\n02: GOTO 01\n03: CALL 5")
    listing = parsed(TEXT).with_pasted(4, loop)
    assert [jump_of(scene)[1] for scene in listing.scenes[4:7]] == [6, 4, listing.labels["run"]]


def test_inserting_keeps_within_the_scenes_that_the_firmware_has():
    listing = Listing.of(MODULES["ddl84r"]).with_scene(67, scene_of(10, 68)).inserted(5, [Row()])
    assert listing.scenes[67] == scene_of(10, 68)
