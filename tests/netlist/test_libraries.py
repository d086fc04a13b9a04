"""Libraries: where they are found, their sections, and the faults that must not spoil them."""

import json
import pickle

import pytest
from click.testing import CliRunner
from support import assert_voltages, deck, refusal, solve

import circuitsim as cs
from circuitsim.cli.main import circuitsim
from circuitsim.netlist.loading import with_sections

GOOD = ".subckt good p\nR1 p 0 2\n.ends\n"
STANDARD = ".model 1N914 D(Ron=2 Roff=1G Vfwd=1 mfg=Acme type=silicon)\n"
CORNERS = "".join(
    f".lib {name}\n.param {param}={value}\n.endl\n"
    for name, param, value in [
        ("typical", "p", 1),
        ("ss", "p", 2),
        ("res_typical", "q", 10),
        ("res_ss", "q", 20),
    ]
)


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    """Files go in a working folder that is also the home of a user with no LTspice."""
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE", "SYSTEMDRIVE"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("LOCALAPPDATA", "WINEPREFIX"):
        monkeypatch.delenv(name, raising=False)

    def written(name, text, encoding="utf-8"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))

    return written


@pytest.mark.parametrize(
    "library",
    [
        f"Fast recovery types\n{GOOD}Copyright by Acme 1995\nThis is a library\nLM741 is an amplifier",
        f"+ remains of a card\n{GOOD}.param = 3\n.model\n",
        f".subckt open p\nR1 p 0 1\n{GOOD}",
        f".subckt ended p\nR1 p 0 1\n.END\n{GOOD}.end\n",
        GOOD.replace(".ends", ".end good"),
        f"{GOOD}.subckt other p\n.include missing.lib\n.if (1)\n.unheard of\n.ends\n",
        f"{GOOD}.model cut d(is=1e-1",
        f"{GOOD}.subckt secret p\n$CDNENCSTART\nee8c5b3f\n.ends in the cipher\n$CDNENCFINISH\n.ends\n",
    ],
)
def test_a_fault_spoils_only_its_own_part(write, library):
    write("parts.lib", library)
    point = solve("I1 0 a 1 | X1 a good | .include parts.lib")
    assert dict(point.voltages) == pytest.approx({"a": 2})


@pytest.mark.parametrize(
    ("library", "card", "culprit"),
    [
        (f".subckt open p\n{GOOD}", "X1 a open", "parts.lib:1: subcircuit open has no .ends"),
        (".model d d(is=1e-1", "D1 a 0 d", "cut off"),
        (".model d d(is=1n\nn=2 rs=1)\n", "D1 a 0 d", "line 2 belongs to it, but has no +"),
        (f"{GOOD}Rload a 0\n", "X1 a good", "parts.lib:4: Rload: it has no value"),
        (f"{GOOD}Rload a 0 {{1", "X1 a good", "parts.lib:4: the file is cut off"),
        (
            ".subckt s p\n$CDNENCSTART_ADV2\nab12\n$CDNENCFINISH_ADV2\n.ends\n",
            "X1 a s",
            "s in parts.lib is encrypted",
        ),
        (
            "* LTspice Encrypted File\n* Begin:\n 7A 01 FF\n",
            "X1 a s",
            "'s'; it may be in parts.lib, which is encrypted",
        ),
        ("\r\n<Binary File>\r\n\x1a\0\x01", "X1 a s", "parts.lib, which is encrypted"),
        (f".lib tt\n{GOOD}.endl\n", "X1 a good", "a section of parts.lib (tt)"),
    ],
)
def test_the_part_with_the_fault_is_refused(write, library, card, culprit):
    write("parts.lib", library)
    assert culprit in refusal(solve, f"I1 0 a 1 | {card} | .include parts.lib")


def test_elements_beside_the_parts_count_but_for_lib_in_ltspice(write):
    write("parts.lib", f"{GOOD}Rload a 0 2\nEcopy b 0 a 0 1\nSome notes\n")
    point = solve("I1 0 a 1 | X1 a good | .lib parts.lib")
    assert_voltages(point, {"a": 1, "b": 1})
    assert point.warnings == ("parts.lib:6: this line is no card, and is ignored",)
    point = solve("I1 0 a 1 | X1 a good | .lib parts.lib", dialect="ltspice")
    assert_voltages(point, {"a": 2})
    assert "parts.lib:4: .lib drops" in point.warnings[1]


def test_an_element_lost_to_a_missing_ends_is_pointed_out(write):
    write("part.inc", ".subckt unused p\nRload a 0 1\n")
    assert "has no .ends" in solve("I1 0 a 1 | R1 a 0 1 | .include part.inc").warnings[0]


@pytest.mark.parametrize(
    "folder",
    [
        "AppData/Local/LTspice/lib",
        "Documents/LTspiceXVII/lib",
        "Library/Application Support/LTspice/lib",
        ".wine/drive_c/users/kim/AppData/Local/LTspice/lib",
        ".wine/drive_c/Program Files (x86)/LTC/LTspiceIV/lib",
    ],
)
def test_an_installed_ltspice_is_found(write, folder):
    cards = "I1 0 a 1 | D1 a b 1N914 | X1 b good | .lib C:\\Users\\A B\\lib\\cmp\\standard.dio"
    assert "'1N914'; it may be in LTspice's standard.dio" in refusal(solve, cards + " | " + GOOD)
    write(f"{folder}/cmp/standard.dio", STANDARD, "utf-16-le")
    write(f"{folder}/sub/good.sub", GOOD)
    assert_voltages(solve(cards + " | .lib good.sub"), {"a": 5}, 1e-8)


def test_the_users_card_comes_before_the_standard_one(write):
    write("mine/standard.dio", STANDARD)
    assert_voltages(solve("I1 0 a 1 | D1 a 0 1n914", lib="mine"), {"a": 3}, 1e-8)
    cards = "I1 0 a 1 | D1 a 0 1N914 | .lib standard.dio | .model 1N914 D(Ron=7 Roff=1G)"
    point = solve(cards, lib=["mine"])
    assert (point.voltages["a"], point.warnings) == (pytest.approx(7), ())


def test_a_missing_part_number_is_not_taken_for_an_area():
    assert "unknown model '2N3904'" in refusal(solve, "Q1 c b e 0 2N3904 | .backanno")


def test_library_folders_and_variables(write, monkeypatch):
    write("kit/models/parts.lib", GOOD)
    monkeypatch.setenv("KIT_ROOT", "kit")
    for path, lib in [
        ("models/parts.lib", "kit"),
        ("/their/models/parts.lib", "kit"),
        ("$KIT_ROOT/models/parts.lib", ()),
    ]:
        assert_voltages(solve(f"I1 0 a 1 | X1 a good | .include {path}", lib=lib), {"a": 2})
    assert "--lib" in refusal(deck, ".include models/parts.lib")
    assert "'nowhere' is not a folder" in refusal(deck, "", lib="nowhere")


def test_a_waveform_from_a_file(write):
    write("wave.txt", "; seconds volts\n-1 0\n1 4\n2 9\n")
    assert_voltages(solve('V1 a 0 PWL file="wave.txt" Rser=1'), {"a": 2})


@pytest.mark.parametrize(
    ("sections", "volts"),
    [
        ((), 11),
        ("SS", 12),
        (["res_ss"], 21),
        (["ss", "res_ss"], 22),
        (["res_typical=res_ss"], 21),
        (["ss", "typical"], 11),
    ],
)
def test_other_sections(write, sections, volts):
    write("kit.lib", CORNERS)
    cards = "V1 a 0 {p+q} | .lib kit.lib typical | .lib kit.lib res_typical"
    assert_voltages(solve(cards, section=sections), {"a": volts})
    slow = with_sections(deck(cards, section=sections).with_values({"q": 30}), ["ss"])
    assert_voltages(cs.operating_point(slow), {"a": 32})


def test_a_section_that_replaces_nothing_is_refused(write):
    write("kit.lib", CORNERS)
    assert "no section 'ff'" in refusal(deck, ".lib kit.lib typical", section="ff")
    assert "reads no section" in refusal(deck, "R1 a 0 1", section="ss")
    assert "cannot replace the section 'tt'" in refusal(deck, ".lib kit.lib typical", section="tt=ss")
    assert "any of typical, ss" in refusal(deck, ".lib kit.lib typical | .lib kit.lib ss", section="res_ss")


def test_standard_input_with_the_reading_flags(write):
    write("kit/kit.lib", CORNERS)
    words, text = (
        ["op", "-", "--json", "--lib", "kit", "--section", "ss"],
        "t\nV1 a 0 {p}\n.lib kit.lib typical\n",
    )
    result = CliRunner().invoke(circuitsim, words, input=text.encode("utf-16"))
    assert json.loads(result.stdout)["points"][0]["voltages"] == {"a": 2}


def test_check_lists_a_librarys_parts(write, run):
    write(
        "parts.lib",
        f"* parts\n{GOOD}.end\nSome notes\n.subckt bad x y r=1\nR1 x y\n.ends\n.model Q2 ako:q1\n.model q1 pnp\n",
    )
    parts = json.loads(run("check", "parts.lib", "--json").stdout)["parts"]
    assert [(part["name"], part["type"], part["pins"][:3]) for part in parts] == [
        ("good", "subcircuit", ["p"]),
        ("bad", "subcircuit", ["x", "y"]),
        ("Q2", "pnp", ["collector", "base", "emitter"]),
        ("q1", "pnp", ["collector", "base", "emitter"]),
    ]
    assert [part["fault"] for part in parts] == ["", "parts.lib:8: R1: it has no value", "", ""]
    write("kit.lib", f"* kit\n.lib tt\n{GOOD}.endl\n")
    assert "--section: tt" in run("check", "kit.lib").stderr
    assert "good" in run("check", "kit.lib", "--section", "tt").stdout


def test_a_long_model_card_reads_as_a_short_one():
    pairs = ["kp=0.25", "wmin = 1u", "wmax=9u", "vto={1+1}", "lambda=0", "gamma=0", "phi=0.6", "is=0"]
    long = "\n".join(
        [".model n.0 nmos ( ; wmin=3u", "* wmin=4u", *(f"+ {p} $ wmax=1u\n" for p in pairs), "+ )"]
    )
    circuit = deck(
        f"{long} | {long.replace('n.0', 'other')} | I1 0 a 1 | M1 a a 0 0 n w=2u l=1u | R1 a 0 {{x}}"
    )
    assert "line 42: R1: unknown parameter 'x'" in refusal(cs.operating_point, circuit)
    circuit = pickle.loads(pickle.dumps(deck(f"{long} | I1 0 a 1 | M1 a a 0 0 n w=2u l=1u")))
    assert_voltages(cs.operating_point(circuit), {"a": 4})


def test_two_sections_in_one_word_and_one_inside_the_quotes(write):
    write("kit.lib", CORNERS)
    cards = 'V1 a 0 {p+q} | .lib "kit.lib typical" | .lib kit.lib res_typical'
    assert_voltages(solve(cards), {"a": 11})
    assert_voltages(solve(cards, section="ss+res_ss"), {"a": 22})


def test_verilog_a_given_as_the_netlist_is_named(write):
    write("amp.va", "module amp(a); endmodule\n")
    assert "this is Verilog-A" in refusal(cs.load, "amp.va")


def test_modules_are_sought_above_a_library_but_not_above_the_netlist(write):
    write("va/load.va", "module load(p, n); electrical p, n; analog I(p, n) <+ V(p, n) / 2; endmodule\n")
    write("models/kit.lib", GOOD)
    write("work/alone.cir", "t\nI1 0 a 1\nX1 a 0 load\n")
    write("work/with_kit.cir", "t\nI1 0 a 1\nX1 a 0 load\n.include ../models/kit.lib\n")
    assert_voltages(cs.operating_point(cs.load("work/with_kit.cir")), {"a": 2})
    assert "unknown subcircuit" in refusal(lambda: cs.operating_point(cs.load("work/alone.cir")))


def test_editions_of_a_file_below_a_library_folder_are_listed_and_not_guessed(write):
    for edition in ("old", "new/deep"):
        write(f"kit/{edition}/Parts.lib", GOOD)
    cards = "I1 0 a 1 | X1 a good | .include /elsewhere/parts.lib"
    message = refusal(deck, cards, lib=["kit"]).replace("\\", "/")
    assert "kit/new/deep, " in message
    assert "kit/old. " in message
    assert_voltages(solve(cards, lib=["kit/old"]), {"a": 2})
