"""One diode, saved in many ways, must give the same numbers."""

import gzip

import numpy as np
import openpyxl
import pytest
from fitting.synthetic import DIODE, diode, lines, mentions
from hypothesis import given, settings
from hypothesis import strategies as st

import circuitsim as cs
from circuitsim.tables.cells import parse_cell

V, AMPS = diode()
PLAIN = lines("{:.8f},{:.8e}", V, AMPS)
MILLI = lines("{:.8f},{:.8e}", V, AMPS * 1e3)
KEITHLEY_2450 = "Style,Standard\nAppend Mode,1\nCapacity,100000\nCount,30\nBase Time Seconds,1540300000\n"

SAVED = {
    "plain": "v,i\n" + PLAIN,
    "no header": PLAIN,
    "no header, current first": lines("{:.8e}\t{:.8f}", AMPS, V),
    "unknown names": "x,y\n" + PLAIN,
    "one unknown name": "Spenna,Straumur (mA)\n" + MILLI,
    "units in brackets": "Voltage [V],Current [mA]\n" + MILLI,
    "units after a slash": "U/mV;I/µA\n" + lines("{:.5f};{:.6f}", V * 1e3, AMPS * 1e6).replace(".", ","),
    "units as suffixes": "voltage_V,current_mA\n" + MILLI,
    "units in words": "Spannung in V,Stromstärke in mA\n" + MILLI,
    "units alone": "V,mA\n" + MILLI,
    "a power of ten": "V (V),I (10^-3 A)\n" + MILLI,
    "units on a second line": "Vd,Id\nV,mA\n" + MILLI,
    "units and a comment line": "Voltage,Current\nV,mA\nsample 3,dark\n" + MILLI,
    "units in cells": "a,b\n" + lines("{:.8f} V,{:.6f}uA", V, AMPS * 1e6),
    "units in cells, blank-separated": lines("{:.5f} mV  {:.9f} mA", V * 1e3, AMPS * 1e3),
    "units in their own column": "U,I,unit\n" + lines("{:.8f},{:.9f},mA", V, AMPS * 1e3),
    "blank-separated with units": "  V (V)   I (mA)\n" + lines("  {:.8f}   {:.8e}", V, AMPS * 1e3),
    "blank-separated, names of two words": "Diode voltage (V)  Diode current (mA)\n"
    + MILLI.replace(",", " "),
    "blanks and decimal commas": "U I\n" + lines("{:.8f} {:.8e}", V, AMPS).replace(".", ","),
    "quoted decimal commas": "U,I\n" + lines('"{:.8f}","{:.8e}"', V, AMPS).replace(".", ","),
    "thousands": "V (V)\tI (nA)\n" + lines("{:.8f}\t{:,.4f}", V, AMPS * 1e9),
    "header in a comment": "# my diode\n# V[V]\tI[mA]\n" + MILLI.replace(",", "\t"),
    "header delimited differently": "V (V), I (mA)\n" + MILLI.replace(",", "\t"),
    "one name on each line": "U\nI\n" + PLAIN.replace(",", "\t"),
    "a legend": "% Column 1: current (mA)\n% Column 2: voltage (V)\n" + lines("{:.8e} {:.8f}", AMPS * 1e3, V),
    "preamble and footer": "Operator,Kim\nPoints,30\nCompliance (A),0.1\n\nv,i\n"
    + PLAIN
    + "\nMean,0.01\nend\n",
    "words that begin like temp": "Template 3\nTempo: 50\nv,i\n" + PLAIN,
    "numeric preamble": "Start,0,Stop,1\n1,2\n\nv,i\n" + PLAIN,
    "index and time": "Index,Time (s),SMU-1 Voltage (V),SMU-1 Current (A)\n"
    + lines("{},{},{:.8f},{:.8e}", np.arange(30), np.arange(30) / 7, V, AMPS),
    "unnamed index": ",V,I\n" + lines("{},{:.8f},{:.8e}", np.arange(30), V, AMPS),
    "dates": "when,V,I\n" + lines("2020-01-02 10:11:12,{:.8f},{:.8e}", V, AMPS),
    "supply and derived columns": "Vsupply,VR,Vd,I (mA),ln(I),IFIT\n"
    + lines("{},{},{:.8f},{:.8e},{},{}", V + 1e2 * AMPS, 1e2 * AMPS, V, AMPS * 1e3, np.log(AMPS), 2 * AMPS),
    "setting and reading": "V set,V meas,I\n" + lines("{:.1f},{:.8f},{:.8e}", V, V, AMPS),
    "empty columns and rows": ",v,,i,,\n,,,,,\n" + lines(",{:.8f},,{:.8e},,", V, AMPS),
    "a table in Markdown": "| V | I (mA) |\n|---|---|\n" + lines("| {:.8f} | {:.8e} |", V, AMPS * 1e3),
    "along lines": f"U (V),{','.join(map(str, V))}\nI (A),{','.join(map(str, AMPS))}\n",
    "header repeated": "v,i\n" + PLAIN.replace("\n", "\nv,i\n", 1),
    "negative current": "v,i\n" + lines("{:.8f},{:.8e}", V, -AMPS),
    "leads swapped": "v,i\n" + lines("{:.8f},{:.8e}", -V, -AMPS).replace("-0.", "−0."),
    "cathode swept": "Vk,Ik,Ia,Va\n" + lines("{:.8f},{:.8e},{:.8e},1", 1 - V, -AMPS, AMPS),
    "Keithley 2400": lines("{:+.8E},{:+.8E},+9.910000E+37,{},+2.150800E+04", V, AMPS, np.arange(30) / 7),
    "Keithley 2450": KEITHLEY_2450
    + "Index,Reading,Unit,Range Digits,Math,Origin,Value,Unit,Digits,Output,Source Limit,Relative Time\n"
    + lines("{},{:.8e},Amp DC,0.1,F,Main,{:.8f},Volt DC,2,T,F,{}", np.arange(30), AMPS, V, np.arange(30) / 7),
    "Keysight B1500": "SetupTitle, Diode\nTestParameter, Channel.VName, Vf, Vk\nDimension1, 30, 30\n"
    + "DataName, Vf, If\n"
    + lines("DataValue, {:.8f}, {:.8e}", V, AMPS),
    "Keysight B2900": "Repeat,Point,CH1 Voltage,CH1 Current,CH1 Resistance,CH1 Time,CH1 Source\n"
    + lines("1,{},{:.8f},{:.8e},9.91E+37,{},{:.2f}", np.arange(30), V, AMPS, np.arange(30) / 7, V),
}


def assert_is_the_diode(result):
    assert result.used.all()
    assert result.data["v"] == pytest.approx(V, rel=1e-6)
    assert result.data["i"] == pytest.approx(AMPS, rel=1e-6)
    assert result.values == pytest.approx(DIODE, rel=1e-4)


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form(saved, form):
    assert_is_the_diode(cs.fit("diode", saved(SAVED[form])))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("U (V),I (µA)", "utf-8-sig"),
        ("U (V),I (µA)", "utf-16"),
        ("U (V),I (µA)", "cp1252"),
        ("U (V),I (µA)", "cp850"),
        ("Напряжение (В),Ток (мкА)", "cp1251"),
        ("Напряжение (В),Ток (мкА)", "utf-8"),
        ("电压(V),电流(μA)", "gbk"),
        ("電圧(V),電流(μA)", "shift_jis"),
    ],
)
def test_an_encoding(saved, header, encoding):
    text = f"{header}\n" + lines("{:.8f},{:.8e}", V, AMPS * 1e6)
    assert_is_the_diode(cs.fit("diode", saved(text.replace("\n", "\r\n"), encoding=encoding)))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for name, scale in (("first", 1e3), ("second", 2e3)):
        sheet = book.create_sheet(name)
        for row in (
            ["Temp (°C)", "Humidity"],
            [27, 40],
            [],
            ["V", "I (mA)"],
            *zip(V, AMPS * scale, strict=True),
        ):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert_is_the_diode(result := cs.fit("diode", path))
    assert mentions(result, "--sheet", "second")
    assert cs.fit("diode", path, sheet="second").data["i"] == pytest.approx(2 * AMPS)
    with pytest.raises(cs.InputError, match="Did you mean 'second'"):
        cs.fit("diode", path, sheet="secnd")
    book["first"]["B4"] = "I (fitted)"
    book["second"]["B4"] = "I (fitted)"
    book.save(path)
    with pytest.raises(cs.InputError, match=r"--columns.*--sheet"):
        cs.fit("diode", path)


def test_a_gzip_file(tmp_path):
    packed = gzip.compress(("v,i\n" + PLAIN).encode())
    (path := tmp_path / "data.csv.gz").write_bytes(packed)
    assert_is_the_diode(cs.fit("diode", path))
    path.write_bytes(packed[:-30])
    with pytest.raises(cs.InputError, match="gzip file is damaged"):
        cs.fit("diode", path)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.h5", b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "MATLAB"),
        ("a.ods", b"PK\x03\x04", "OpenDocument"),
        ("a.json", b'{"v": [1, 2], "i": [3, 4]}', "JSON"),
        ("a.csv", b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        ("a.npy.gz", gzip.compress(b"\x93NUMPY", mtime=0), "NumPy"),  # the bytes are in the test id
    ],
)
def test_a_format_that_we_lack_is_named(tmp_path, name, content, what):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(cs.InputError, match=f"{what}.* cannot be read"):
        cs.fit("diode", tmp_path / name)


@pytest.mark.parametrize("line", [2, 3, 12, 31])
@pytest.mark.parametrize("row", ["0.5,OL", "abc,1e-3", "0.5,", "0.5,9.9E37", "0.5,nan", "OL,OL", "#N/A,1e-3"])
def test_text_in_a_number_cell_is_named_by_line(saved, line, row):
    rows = ("v,i\n" + PLAIN).splitlines()
    rows[line - 1] = row
    result = cs.fit("diode", saved("\n".join(rows)))
    assert result.used.sum() == 29
    assert mentions(result, f"data.csv:{line}:")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("just words\nand more\n", "no table"),
        ("v,i\n0.5,1e-3\n0.6,1e-2\n", r"too few rows: 2 usable \(the last on line 3\)"),
        ("v,i\n0,5,1,2\n0,6,8,4\n0,7,9,1\n0,8,12,7\n", "decimal commas"),
        ("PK\x03\x04 broken", "cannot read the workbook"),
    ],
)
def test_bad_files(saved, text, message):
    with pytest.raises(cs.InputError, match=message):
        cs.fit("diode", saved(text))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1,5D-3", 1.5e-3),
        ("2×10^-3", 2e-3),
        ("4.7u", 4.7e-6),
        ("300 K", 26.85),
    ],
)
def test_a_cell(cell, value):
    assert parse_cell(cell).value() == pytest.approx(value)


PIECES = st.sampled_from(
    [*',;\t \n\n\n"#', "v", "i", "Vgs=", "Id", "Vds", "(mA)", "0", "1", "-2.5", "1e-3", "1e999", "x"]
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(PIECES, max_size=60), st.sampled_from(["diode", "solar", "nmos", "npn", "i = a*v"]))
def test_any_text_gives_a_fit_or_a_message(tmp_path_factory, pieces, model):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        outcome = cs.fit(model, path).card
    except cs.CircuitError as error:
        outcome = error.remedy
    assert outcome
