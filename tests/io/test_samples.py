import json
import shutil
import subprocess

import numpy as np
import pytest
from support import chips

import binseq_fast as bf
from binseq_fast.cli import main

PULSE = bf.modulate(chips(0, 1, 20)[0], 4, "gmsk:0.3", chip_rate=12_000)


@pytest.mark.parametrize("kind", ["sigmf-meta", "npy", "mat", "csv"])
@pytest.mark.parametrize("shape", ["msk", "rrc:0.5"])
@pytest.mark.parametrize("count", [1, 2])
def test_a_set_comes_back(tmp_path, kind, shape, count):
    w = bf.modulate(chips(0, count, 20), 4, shape, chip_rate=1e6)
    bf.save(tmp_path / f"w.{kind}", w)
    back = bf.load_waveform(tmp_path / f"w.{kind}")
    scale = abs(w.rows).max() if kind == "sigmf-meta" else 1
    np.testing.assert_allclose(back.rows * scale, w.rows, atol=1e-6)
    assert repr(back) == repr(w) or kind == "npy"


@pytest.mark.parametrize(
    "kind, scale", [("cf32", 1), ("cs16", 32767), ("cs8", 127), ("wav", 32767)]
)
def test_integers_are_at_full_scale(tmp_path, kind, scale):
    bf.save(path := tmp_path / f"w.{kind}", PULSE)
    back = bf.load_waveform(path, samples_per_chip=4).samples
    assert abs(back.view(float)).max() == pytest.approx(scale)
    np.testing.assert_allclose(back / scale, PULSE.samples, atol=0.01)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(ValueError, match="cut off|damaged"):
        bf.load_waveform(path)


def test_the_sigmf_package_reads_ours_and_we_read_its(tmp_path):
    sigmffile = pytest.importorskip("sigmf.sigmffile")
    bf.save(tmp_path / "ours.sigmf-meta", PULSE)
    recording = sigmffile.fromfile(str(tmp_path / "ours.sigmf-meta"))
    recording.validate()
    np.testing.assert_allclose(recording.read_samples(), PULSE.samples, atol=1e-6)
    np.array([100, -200, 300, 0, 5, 6], ">i2").tofile(data := tmp_path / "its.sigmf-data")
    facts = {"core:datatype": "ci16_be", "core:sample_rate": 5e6}
    sigmffile.SigMFFile(data_file=str(data), global_info=facts).tofile(
        meta := tmp_path / "its.sigmf-meta"
    )
    back = bf.load_waveform(meta)
    np.testing.assert_allclose(
        back.samples * 300 / back.samples[1], [100 - 200j, 300, 5 + 6j], 1e-6
    )
    assert back.sample_rate == 5e6
    meta.write_text(meta.read_text().replace("ci16_be", "cf16_le"))
    with pytest.raises(ValueError, match="SigMF type 'cf16_le' is unknown"):
        bf.load_waveform(meta)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave_reads_and_writes_a_complex_mat(tmp_path):
    bf.save(tmp_path / "w.mat", PULSE)
    script = "load w.mat; echo_ = 2i * samples; save -v7 back.mat echo_"
    subprocess.run(["octave", "-qf", "--eval", script], cwd=tmp_path, check=True)
    assert np.array_equal(bf.load_waveform(tmp_path / "back.mat"), 2j * PULSE.samples)


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2\n-0.25,-1\n3,0\n",
        "Capture 7, channel A\n\nI,Q\n1.5,2\n-0.25,-1\n3,0\n",
        "I;Q\r\n1,5;2\r\n-0,25;-1\r\n3;0\r\n",
        "Q\tI\n2\t1.5\n-1\t-0.25\n0\t3\n",
        "time (s),I,Q\n0,1.5,2\n1e-6,-0.25,-1\n2e-6,3,0\n",
        ",0\n0,(1.5+2j)\n1,(-0.25-1j)\n2,(3+0j)\n",
        '"1,5","2"\n"-0,25","-1"\n"3","0"\n',
        "1.5+2i\n-0.25-1i\n3\n",
        "1,5+2i\n-0,25-1i\n3,0+0i\n".replace("\n", ";\n"),
        "  1.5000 + 2.0000i  -0.2500 - 1.0000i   3.0000 + 0i\n",
        "1.5+2i,-0.25-1i,3+0i\n",
        "1,5 2\n-0,25 -1\n3 0\n",
        "1.5, 2\n-0.25, -1\n3, 0\n",
    ],
)
def test_tables_as_users_save_them(tmp_path, text):
    (path := tmp_path / "w.csv").write_bytes(text.encode("utf-8-sig"))
    assert bf.load_waveform(path).samples.tolist() == [1.5 + 2j, -0.25 - 1j, 3]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("0,5\n-0,25\n1,75\n", "decimal comma"),
        ("0,5+2i\n-0,25-1i\n1,75+0i\n", "decimal comma"),
        ("0,5\n1\n-0,25\n", "line 2, column 2: this row has 1 values.*decimal commas"),
        ("1.5,2\n3,x\n4,5\n", "line 2, column 2: 'x'"),
        ("1.5,2\n3,\n4,5\n", "line 2"),
        ("0.5\nNaN\n2\n", "NaN"),
        ("mag,phase\n1,0.5\n1,0.2\n1,0.1\n", "magnitude and phase"),
        ("I,Q\nn/a,2\n3,4\n5,6\n", "line 2, column 1: 'n/a'"),
        ("1.5\n#DIV/0!\n2\n", "line 2"),
        ("1.5\n(0.25)\n2\n", "line 2"),
        ("a title\n", "no row of numbers"),
    ],
)
def test_a_doubtful_table_is_refused_by_its_cause(tmp_path, text, cause):
    (path := tmp_path / "w.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        bf.load_waveform(path)


def test_an_index_and_an_empty_row_are_passed_over_as_they_are_among_chips(tmp_path):
    (path := tmp_path / "w.csv").write_text("0,.5\n1,.2\n2,.7\n3,.1\n4,.3\n")
    assert bf.load_waveform(path).samples.tolist() == [0.5, 0.2, 0.7, 0.1, 0.3]
    path.write_text("1.5\n2\n\n3\n")
    with pytest.warns(bf.GuessWarning, match="1 empty line.* missing values; length=3"):
        assert bf.load_waveform(path).samples.tolist() == [1.5, 2, 3]


def test_complex_taps_go_to_an_fpga_as_i_and_q(tmp_path):
    found = bf.mismatched_filter(PULSE)
    bf.save(tmp_path / "taps.coe", found, width=12, order="correlation")
    values = (tmp_path / "taps.coe").read_text().partition("coefdata=")[2].strip(";\n").split(",")
    i, q = np.array(values, int).reshape(2, -1)
    assert np.array_equal(i + 1j * q, found.quantized(12).taps[0])
    assert max(abs(i).max(), abs(q).max()) == 2047


@pytest.mark.parametrize("taps", ["taps.npy", "taps.csv", "taps.mat"])
def test_from_chips_to_a_filtered_waveform_by_the_command(tmp_path, monkeypatch, capsys, taps):
    monkeypatch.chdir(tmp_path)
    rate = "--chip-rate 1MHz"
    assert main(f"modulate +++++--++-+-+ --shape msk {rate} -o w.sigmf-meta".split()) == 0
    assert main(f"filter w.sigmf-meta -o {taps}".split()) == 0
    capsys.readouterr()
    assert main(f"analyze w.sigmf-meta --filter {taps} --doppler 1kHz --json".split()) == 0
    w = bf.modulate(bf.families.barker(13), 4, "msk")
    expected = bf.analyze(w, filter=bf.load_waveform(taps), doppler=0.014)
    assert expected.psl_db < -40
    found = json.loads(capsys.readouterr().out)["metrics"]
    assert (found["psl_db"], found["loss_db"]) == pytest.approx(
        (expected.psl_db, expected.loss_db), 1e-3
    )


def test_a_plain_array_goes_to_a_format_that_holds_only_samples(tmp_path):
    bf.save(tmp_path / "w.cf32", [1, 0.5j])
    assert bf.load_waveform(tmp_path / "w.cf32").samples.tolist() == [1, 0.5j]


@pytest.mark.parametrize("separator", [",", ";"])
def test_the_line_that_tells_excel_the_separator_names_no_column(tmp_path, separator):
    rows = ["sep=,", "0.5,-0.25", "-0.75,0.125", "0.25,0.5"]
    (tmp_path / "iq.csv").write_text("\n".join(rows).replace(",", separator))
    found = bf.load_waveform(tmp_path / "iq.csv").samples
    assert found.tolist() == [0.5 - 0.25j, -0.75 + 0.125j, 0.25 + 0.5j]
