"""Files as people save them give the clean file's result, or an error that names the cause."""

import bz2
import gzip
import io
import textwrap
import warnings

import numpy as np
import pytest
import scipy.io

from tannerlp import Code, InputError, InputWarning, codes
from tannerlp._formats.llr import read_llrs

pytestmark = pytest.mark.filterwarnings("error")

H = codes.hamming(3).matrix.toarray()
LLRS = np.array(
    [[-2.25, 1.5, 0, 3, -0.125, 12.5, 1e-5], [0.5, -1, 2, -np.inf, 1234.5, 0.75, np.inf]]
)
COLUMNS = "1 0 0\n2 0 0\n1 2 0\n3 0 0\n1 3 0\n2 3 0\n1 2 3\n"
ALIST = f"7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n{COLUMNS}1 3 5 7\n2 3 6 7\n4 5 6 7\n"


def grid(array, separator, form="{:g}", end="\n"):
    return "".join(separator.join(map(form.format, row)) + end for row in array.tolist())


SAVINGS = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "cp1252": lambda t: f"# Prüfmatrix… é\n{t}".encode("cp1252"),
    "cp1251": lambda t: f"% Матрица\n{t}".encode("cp1251"),
    "shift-jis": lambda t: f"# 検査行列 表\n{t}".encode("cp932"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "mixed line ends": lambda t: t.replace("\n", "\r\n", 1),
    "no last line end": str.rstrip,
    "tabs": lambda t: t.replace(" ", "\t"),
    "no-break spaces": lambda t: t.replace(" ", "\xa0"),
    "blank lines": lambda t: "\n" + t.replace("\n", " \n  \n"),
    "indented": lambda t: textwrap.indent(t, "   "),
    "title": lambda t: f"Hamming [7,4] code, rate 4/7\n\n{t}",
    "title with a rule and a date": lambda t: f"Results\n=======\n2024-01-05\n{t}",
    "comments": lambda t: t.replace("\n", " # 1 2 3\n"),
    "code fence": lambda t: f"```text\n{t}```\n",
    "dos end of file": lambda t: t + "\x1a",
    "gzip": lambda t: gzip.compress(t.encode()),
    "bz2 of utf-16": lambda t: bz2.compress(t.encode("utf-16")),
}
TABLES = {
    "commas": lambda a: grid(a, ","),
    "commas and spaces": lambda a: grid(a, ", "),
    "semicolons": lambda a: grid(a, ";"),
    "quoted": lambda a: grid(a, ",", '"{:g}"'),
    "aligned": lambda a: grid(a, "", "{:10g}"),
    "exponents": lambda a: grid(a, " ", "{:.18e}"),
    "points": lambda a: grid(a, ",", "{:.5f}"),
    "signs": lambda a: grid(a, " ", "{:+g}"),
    "typographic minus": lambda a: grid(a, " ").replace("-", "\u2212"),
    "trailing separator": lambda a: grid(a, ",", end=",\n"),
    "rows that end in semicolons": lambda a: grid(a, " ", end=";\n"),
    "empty rows and margin": lambda a: ",,,\n," + grid(a, ",", end="\n,,,,,,,\n,"),
    "sep line": lambda a: "sep=;\n" + grid(a, ";"),
    "export details": lambda a: "Exported,2024-01-05,,\nRows,3,,\n,,,\n" + grid(a, ","),
    "headings": lambda a: "x1,x2,x3,x4,x5,x6,x7\n" + grid(a, ","),
    "pandas": lambda a: ",0,1,2,3,4,5,6\n" + grid(np.c_[np.arange(len(a)), a], ","),
    "labels": lambda a: '"",a,b,c,d,e,f,g\n' + textwrap.indent(grid(a, ","), '"row",'),
    "decimal commas and semicolons": lambda a: grid(a, ";", "{:.5f}").replace(".", ","),
    "decimal commas and tabs": lambda a: grid(a, "\t", "{:.5f}").replace(".", ","),
    "decimal commas and spaces": lambda a: grid(a, " ", "{:.5f}").replace(".", ","),
    "quoted decimal commas": lambda a: grid(a, ",", '"{:.5f}"').replace(".", ","),
    "matlab": lambda a: f"H = [{grid(a, ' ', end='; ')}];",
    "matlab on lines": lambda a: f"H = [ ...\n{grid(a, ', ')}];\n",
    "matlab continued": lambda a: "H=[" + grid(a, " ...\n ", end=";\n") + "]",
    "matlab without brackets": lambda a: grid(a, " ", end="; "),
    "matlab's display": lambda a: f"H =\n\n{grid(a, '     ')}",
    "python": lambda a: str(a.tolist()),
    "numpy's print, wrapped": lambda a: np.array2string(a * 1.0, max_line_width=20),
    "numpy's repr": lambda a: repr(a.astype(np.float32)),
    "mathematica": lambda a: str(a.tolist()).replace("[", "{").replace("]", "}"),
    "sage": lambda a: textwrap.indent(grid(a, " ", end="]\n"), "["),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_the_way_of_saving_changes_nothing(saved, saving):
    save = SAVINGS[saving]
    for text in (ALIST, f"7 3\n3 4\n{COLUMNS}", grid(H, " "), grid(H, ","), grid(H, "")):
        assert Code.from_file(saved(save(text))) == Code(H)
    assert Code.from_file(saved(save("2 1 3\n\n1 -1\n"))) == codes.quasi_cyclic([[1, -1]], 3)
    for separator in " ,":
        assert np.array_equal(read_llrs(saved(save(grid(LLRS, separator))), 7), LLRS)


@pytest.mark.parametrize("form", TABLES)
def test_the_layout_of_a_table_changes_nothing(saved, form):
    assert Code.from_file(saved(TABLES[form](H))) == Code(H)
    assert np.allclose(read_llrs(saved(TABLES[form](LLRS)), 7), LLRS, rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    "text",
    [
        ALIST.replace(" 0", ""),
        ALIST.replace("\n", " "),
        ALIST.replace(" ", "\n"),
        ALIST.replace(" ", ","),
        "7 3\n3 4\n" + textwrap.fill(ALIST[8:], 11),
        textwrap.fill(ALIST, 12),
        f"7 3\n3 4\n{COLUMNS.replace(' 0', '')}",
        textwrap.fill(f"7 3 3 4 {COLUMNS}", 16),
        "3 7\n" + grid(H, " "),
        "7 3\n" + grid(H, ""),
        "1010 101\n0110 011\n0001 111\n",
        "0,1,2,3,4,5,6\n" + grid(H, ","),
        grid(H.astype(bool), ",", "{}"),
    ],
)
def test_padding_wrapping_and_headings_change_no_matrix(saved, text):
    assert Code.from_file(saved(text)) == Code(H)


def test_wrapped_rows_of_a_matrix_are_joined_with_a_warning(saved):
    code = codes.hamming(4)
    rows = grid(code.matrix.toarray(), " ").splitlines()
    with pytest.warns(InputWarning, match="one row of 15"):
        assert Code.from_file(saved("\n".join(textwrap.fill(row, 19) for row in rows))) == code


@pytest.mark.parametrize("line", [1, 2, 3])
@pytest.mark.parametrize("column", [0, 3, 6])
@pytest.mark.parametrize("cell", ["", "n/a", "NaN", "#DIV/0!", "#N/A", "about 1", "O", "1_0", "?"])
def test_a_damaged_cell_is_refused_at_its_line(saved, line, column, cell):
    for separator in ",;\t":
        rows = H.astype(str).tolist()
        rows[line - 1][column] = cell
        path = saved("".join(separator.join(row) + "\n" for row in rows))
        with pytest.raises(InputError, match=f"line {line}: "):
            Code.from_file(path)
        with pytest.raises(InputError, match=f"line {line}: "):
            read_llrs(path, 7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1O10101\n0110011\n", "line 1: 'O' is not a number"),
        ("1010101\n011001\n", "line 2: this row has 6 entries"),
        ("1 0 1\n0 2 1\n", "line 2: entry 2 is 2, not 0 or 1"),
        ("1 2 1\n0 1 1\n", "line 1: entry 2 is 2, not 0 or 1"),
        ("1 0 1\n0 0.5 1\n", "line 2: entry 2 is 0.5"),
        ("1\t\t1\t\t1\n1\t1\t\t\t1\n", "line 1: cell 2 is empty"),
        ("1\t\t1\t\n\t1\t\t1\n", "is empty"),
        ("H = [1 0 1; 0 1 1", "closing bracket"),
        ("H = [1 0 1; 0 1 1]'", "outside the rows' brackets"),
        ("[[1 0 ... 1]\n [0 1 ... 1]]", "print the array in full"),
        ("[[1 0 1]\n ...\n [0 1 1]]", "line 2: .*print the array in full"),
        ("[[1, 0, 1], [0, , 1]]", "missing between two commas"),
        ("3 4\n1 0 1 1\n0 1 1 0\n", "line 1: the size is given as 3 by 4, but is 2 by 4"),
        ("", "empty"),
        ("Dear reader,\nthis is a letter.\n", "line 1: expected lines of numbers"),
    ],
)
def test_a_damaged_table_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_file(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        grid(LLRS.reshape(-1, 1), ""),
        grid(LLRS.reshape(-1, 1), "").replace(".", ","),
        "\n".join(textwrap.fill(row, 16) for row in grid(LLRS, " ").splitlines()),
        grid(LLRS, " ", "{:.6E}").replace("E", "D"),
    ],
)
def test_frames_may_be_wrapped(saved, text):
    assert np.array_equal(read_llrs(saved(text), 7), LLRS)


def test_frames_in_columns_are_read_with_a_warning(saved):
    with pytest.warns(InputWarning, match="each column"):
        assert np.array_equal(read_llrs(saved(grid(LLRS.T, ",")), 7), LLRS)


def test_whole_llrs_between_commas_are_not_decimals(saved):
    assert read_llrs(saved("1,2,3,4\n5,6,7,8\n"), 4).tolist() == [[1, 2, 3, 4], [5, 6, 7, 8]]
    assert read_llrs(saved("1,5, 2, -3,25, 4\n"), 4).tolist() == [[1.5, 2, -3.25, 4]]


def test_lines_that_could_be_frames_of_a_shorter_code_are_joined_with_a_warning(saved):
    with pytest.warns(InputWarning, match="each 2 lines of 7"):
        assert np.array_equal(read_llrs(saved(grid(LLRS, " ")), 14), LLRS.reshape(1, 14))


@pytest.mark.parametrize(
    ("text", "length", "cause"),
    [
        ("1 2 3 4\n1 2 3\n1 2 3 4\n", 4, "line 2: a frame of this code has 4 LLRs, not 3"),
        ("3 2 3 4 5 6 7 8\n", 4, "has 4 LLRs, not 8"),
        ("1.5 2\n3 4\n5 6\n7 8\n", 4, "one frame a column, or frames wrapped"),
        ("1,5\n2,5\n", 2, "decimal mark"),
        ("1.234,5;2,5;1;1\n", 4, "'1.234,5' is not a number"),
        ('"1,234.5",2.5,1,1\n', 4, "'1,234.5' is not a number"),
        ("1 234,5;2,5;1;1\n1;1;1;1\n", 4, "is not a number"),
        ("(1.5),2,3,4\n", 4, r"'\(1.5\)' is not a number"),
        ("1.0e+03 *\n1.5 2 3 4\n", 4, "is not a number"),
    ],
)
def test_doubtful_llrs_are_refused_with_the_cause(saved, text, length, cause):
    with pytest.raises(InputError, match=cause):
        read_llrs(saved(text), length)


def test_llrs_come_from_array_files_too(saved):
    for save in (
        lambda file: np.save(file, LLRS),
        lambda file: np.savez_compressed(file, llr=LLRS, sent=H),
        lambda file: scipy.io.savemat(file, {"received": LLRS.T, "snr": 2.0}),
    ):
        save(file := io.BytesIO())
        assert np.array_equal(read_llrs(saved(file.getvalue()), 7), LLRS)


def test_nonbinary_llrs_may_take_a_line_a_symbol(saved):
    llrs = np.arange(24).reshape(2, 12) / 4
    assert np.array_equal(read_llrs(saved(grid(llrs.reshape(-1, 3), " ")), 4, 4), llrs)


FRAME = [-2.5, 1.5, -0.5, 3.0, -1.25, 2.0, -4.0]


def frame_as(form):
    return "".join(form.format(llr, bit=bit, one=bit + 1) + "\n" for bit, llr in enumerate(FRAME))


@pytest.mark.parametrize(
    "text",
    [
        "0\n" + frame_as("{}"),
        ",0\n" + frame_as("{bit},{}"),
        "bit,llr\n" + frame_as("{bit},{}"),
        "position;value\n" + frame_as("{one};{}"),
        "LLR\tbit\n" + frame_as("{}\t{bit}"),
        frame_as("{bit} {}"),
        frame_as("{},a weak bit"),
        "llr,remark\n" + frame_as("{},").replace("3.0,", '3.0,"strong, 2 copies"'),
        "name;llr\n" + frame_as("bit {bit};{}").replace(".", ","),
    ],
)
def test_headings_numbering_and_remarks_are_not_llrs(saved, text):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(left out|read as a heading)$")
        assert read_llrs(saved(text), 7).tolist() == [FRAME]


@pytest.mark.parametrize(("cell", "cause"), [("n/a", "'n/a' is not"), ("", "a number is missing")])
def test_a_damaged_llr_beside_a_remark_is_named(saved, cell, cause):
    text = "bit,llr,note\n" + frame_as("{bit},{},fine").replace("1.5", cell)
    with pytest.raises(InputError, match=f"line 3: {cause}"):
        read_llrs(saved(text), 7)


def test_a_first_llr_of_zero_is_kept(saved):
    assert read_llrs(saved("0\n" + frame_as("{}")), 8).tolist() == [[0, *FRAME]]


def test_frames_may_hold_only_what_is_sent(saved):
    sent = np.arange(36).reshape(4, 9) + 0.5
    assert read_llrs(saved(grid(sent, " ")), 12, sent=9).tolist() == sent.tolist()
    whole = sent.reshape(3, 12)
    assert read_llrs(saved(grid(whole, " ")), 12, sent=9).tolist() == whole.tolist()
    assert read_llrs(saved(grid(sent[:1].T, " ")), 12, sent=9).tolist() == sent[:1].tolist()
    with pytest.raises(InputError, match=r"12 LLRs, not 6.*punctured.*a frame has 9"):
        read_llrs(saved(grid(sent[:1, :6], " ")), 12, sent=9)


def test_a_column_that_fits_both_lengths_is_whole_only_with_zeros_for_punctured_bits(saved):
    values = np.arange(36) + 0.5
    with pytest.warns(InputWarning, match="4 frames of 9, but could be 3 of 12.*punctured"):
        assert read_llrs(saved(grid(values[:, None], " ")), 12, sent=9).shape == (4, 9)
    values.reshape(3, 12)[:, :3] = 0
    with pytest.warns(InputWarning, match="3 frames of 12, but could be 4 of 9"):
        assert read_llrs(saved(grid(values[:, None], " ")), 12, sent=9).shape == (3, 12)


@pytest.mark.parametrize("separator", ",;\t")
def test_a_headed_column_of_blanks_is_not_dropped_in_silence(saved, separator):
    with pytest.warns(InputWarning, match="'d' is blank"):
        Code.from_file(saved("a,b,c,d\n1,0,1,\n0,1,1,\n".replace(",", separator)))


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 .1000000E+01\n",
        "%%MatrixMarket matrix array real general\n1 1\n1.0D+00\n",
        "1 1 1\n0\n",
        '// exported\n{"format": "tannerlp-code", "version": 1.0, "length": 1, "local_codes": '
        '{"a": {"parity_check": [[1]]}}, "nodes": [{"local_code": "a", "variables": [0]}]}',
    ],
)
def test_rare_spellings_of_the_smallest_code_are_read(saved, text):
    assert Code.from_file(saved(text)) == Code([[1]])
