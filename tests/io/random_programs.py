"""Random programs that hold a table called `codes`, and what their own tools make of them.

The programs come from a wider grammar than the reader's. A plain one uses only what the manual
promises. Run this file for the full comparison: python tests/io/random_programs.py [count]
"""

import json
import random
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import binseq_fast as bf


class Writer:
    """Draws one program. Each choice beyond the plain ones is noted in `twists`."""

    def __init__(self, seed):
        self.random, self.twists = random.Random(seed), []
        self.count, self.length = self.random.randint(2, 4), 8 * self.random.randint(3, 6)
        self.chance = self.random.choice([0, 0.1, 0.2, 0.35])

    def pick(self, plain, twisted=()):
        """Options may be functions, so that only the chosen one is drawn."""
        twist = twisted and self.random.random() < self.chance
        option = self.random.choice(twisted if twist else plain)
        text = option() if callable(option) else option
        self.twists += [text] if twist else []
        return text

    def bits(self, length=None):
        """No code begins with 0, so that hex has a letter and no doubt about its width."""
        return "1010" + "".join(self.random.choices("01", k=(length or self.length) - 4))

    def hex(self):
        return f"{int(self.bits(), 2):X}"

    def chips(self, twists):
        chips = [self.pick(["1", "+1"]) if bit == "0" else "-1" for bit in self.bits()]
        place = self.random.randrange(len(chips))
        chips[place] = self.pick([chips[place]], twists)
        return chips

    def bytes(self, twists):
        cells = [f"0x{byte:02X}" for byte in bytes.fromhex(self.hex())]
        cells[-1] = self.pick([cells[-1], "0", "0x7", "0xab"], twists)
        return cells

    def order(self):
        return self.random.sample(range(self.count), self.count)


class C(Writer):
    extension = "c"

    def row(self, kind):
        if kind == "char":
            text = self.hex()
            halves = f'"{text[:3]}"\n "{text[3:]}"'
            twisted = [f'"{text}\\x41"', f'"{text[:3]}\\\n{text[3:]}"', f'"{text[:-1]}"']
            return self.pick([f'"{text}"', halves, f'"{text[:3]}" /* " */ "{text[3:]}"'], twisted)
        if kind == "uint8_t":
            cells = self.bytes(
                ["200", "017", "0x1FF", "-0x1", "0x0F << 4", "~0x12", "'A'", "0b101"]
            )
        else:
            twists = ["- 1", "-\n1", "(-1)", "-(-1)", "- -1", "1 -2", "2 - 1", "ONE", "-ONE", "!0"]
            cells = self.chips([*twists, "1 ? -1 : 1", "(int)-1", "[3] = -1", "-1u", "1.0", "01"])
        cells = cells[: self.pick([None], [-1])]
        gap = self.pick(
            [", ", ",", ",\n ", " , ", ", /* 1, */ ", ", // -1,\n"], [", // a \\\n1,\n"]
        )
        return self.pick(["{%s}", "{ %s, }"], ["%s"]) % gap.join(cells)

    def table(self, kind, const):
        rows = [self.row(kind) for _ in range(self.count)]
        spare = self.row(kind)
        rows[-1] = self.pick(
            [rows[-1], f"/* {spare.replace('*', '')}, */ {rows[-1]}"],
            [f"\n#ifdef SPARE\n{spare}\n#else\n{rows[-1]}\n#endif\n", f"[0] = {rows[-1]}", "{0}"],
        )
        rows = self.pick([rows], [[f"[{k}] = {rows[k]}" for k in self.order()]])
        width = {"char": self.length // 4 + 1, "uint8_t": self.length // 8}.get(kind, self.length)
        size = self.pick([width, "WIDTH", "(WIDTH)"], [width + 2, "WIDTH + 1", "WIDTH * 2", "MORE"])
        count = self.pick([self.count, "", "COUNT"], [self.count + 1, self.count - 1])
        self.defined = f"#define WIDTH {width}\n#define ONE 1\nenum {{ MORE = {width + 1} }};\n"
        self.defined += f"#define COUNT {self.count} /* codes */\n"
        declared = self.pick([f"{kind} codes[{count}][{size}]"], [f"row_t codes[{count}]"])
        self.defined += f"typedef {kind} row_t[{size}];\n"
        return f"static {const} {declared} = {{\n" + ",\n".join(rows) + "\n};\n"

    def program(self):
        kind = self.pick(["int", "int8_t", "signed char", "float", "uint8_t", "char"], ["_Bool"])
        const = self.pick(["const", ""])
        other, table = self.table(kind, const), self.table(kind, const)
        lines = "".join(f"// {line}\n" for line in other.replace("\\", "").split("\n"))
        table = self.pick(
            [table, f"#ifndef T_H\n#define T_H\n{table}#endif\n", lines + table],
            [
                f"#if 0\n{other}#else\n{table}#endif\n",
                f"#ifdef ONE\n{table}#else\n{other}#endif\n",
                f"#ifndef ONE\n#define ONE 1\n{table}#endif\n",
                f"#if WIDTH > 999\n{table}#endif\n",
                f"// \\\n{table}",
                f"/* {other.replace('*', '')} */ {table}",
            ],
        )
        harmless = ["", "int s = 0; for (int k = 0; k < 2; k++) { s += codes[0][k]; }"]
        harmless += ['puts("{ codes[0][0] = 1;");', "int out[2]; copy(out, codes[0]);"]
        harmless += ["int s; s = codes[0][1]; s++;"]
        changes = ["codes[0][1] = codes[0][0];", "codes[0][0] *= -1;", "codes[1][2]++;"]
        changes += ["--codes[1][0];", "*codes[0] = 1;", "memcpy(codes[0], codes[1], 2);"]
        changes += ["for (int k = 0; k < 2; k++) codes[0][k] = 1;", "clear(codes[1]);"]
        changes += [f"{kind} *p = codes[0]; p[0] = 1;", f"{kind} *p = &codes[0][0]; *p = 1;"]
        changes += ["if (1) codes[0][0] = 1; else codes[1][0] = 1;", "(*codes)[0] = 1;"]
        changes += [f"{kind} *p; p = codes[1]; *p++ = 1;", "*(codes[0] + 2) = 1;"]
        return (
            f"#include <stdint.h>\n#include <stdio.h>\n#include <string.h>\n{self.defined}{table}"
            f"void clear({kind} *row) {{ row[0] = 1; }}\n"
            f"void copy(int *to, const {kind} *from) {{ to[0] = from[0]; }}\n"
            f"void later(void) {{ {self.pick(harmless, [] if const else changes)} }}\n"
        )

    MAIN = r"""
#define KIND _Generic(codes[0][0], char: "text", uint8_t: "bytes", default: "numbers")
int main(void) {
    later();
    printf("\n%s", KIND);
    for (size_t i = 0; i < sizeof codes / sizeof codes[0]; i++)
        for (size_t k = 0; k < sizeof codes[0] / sizeof codes[0][0]; k++)
            printf(k ? " %d" : ";%d", (int)codes[i][k]);
}"""

    @classmethod
    def truths(cls, paths):
        for path in paths:
            binary = path.with_suffix(".exe")
            source = f'#include "{path.as_posix()}"\n{cls.MAIN}'
            built = run(["gcc", "-w", "-xc", "-", "-o", binary], source) is not None
            kind, *rows = run([binary]).split("\n")[-1].split(";") if built else [""]
            binary.unlink(missing_ok=True)
            rows = [[int(cell) for cell in row.split()] for row in rows]
            if kind == "text":
                rows = [bytes(row).split(b"\0")[0].decode() for row in rows]
            yield [bytes(row).hex() for row in rows] if kind == "bytes" else rows


class Python(Writer):
    extension = "py"

    def row(self, strings):
        if strings:
            text = self.hex()
            plain = [f"'{text}'", f'"{text[:3]}"  "{text[3:]}"', f"('{text[:3]}' +\n '{text[3:]}')"]
            twisted = [f"'{text}'[::-1]", f"'\\x41{text[1:]}'", f"f'{{10:X}}{text[1:]}'", "other"]
            return self.pick(plain, [*twisted, f"'{text}'.replace('A', 'B')", f"r'{text}'"])
        twists = ["- 1", "-(-1)", "--1", "1 -2", "(-1)**2", "one", "-True", "*[1]", "~0", "1_0 - 9"]
        gap = self.pick([", ", ",", ",\n    ", ",  # -1, ]\n"])
        row = self.pick(["[%s]", "(%s,)"]) % gap.join(self.chips([*twists, "1 if 0 else -1"]))
        twisted = [f"{row}[::-1]", f"[-c for c in {row}]", f"sorted({row})", f"-np.array({row})"]
        return self.pick([row], [*twisted, f"np.roll({row}, 1)", "other", f"{row} * 1"])

    def table(self, strings):
        rows = [self.row(strings) for _ in range(self.count)]
        whole = "[\n    " + ",\n    ".join(rows) + "]"
        appended = "codes = []\n" + "\n".join(f"codes.append({row})" for row in rows)
        keyed = "{" + ", ".join(f"{k}: {row}" for k, row in enumerate(rows, 1))
        filled = "".join(f"\ncodes[{k}] = {rows[k]}" for k in self.order())
        plain = [f"codes = {whole}", f"codes: list = {whole}", f"codes = {keyed}}}", appended]
        plain += [] if strings else [f"codes = np.array({whole}, dtype=np.int8)"]
        twisted = [f"codes = {whole}{end}" for end in ("[1:]", " * 2", "[::-1]", " if 0 else []")]
        twisted += [f"codes = np.array({whole}){end}" for end in (".T", ".astype(bool)", " * -1")]
        twisted += [f"codes = np.{name}({whole})" for name in ("fliplr", "asarray", "abs")]
        twisted += [f"codes = {keyed}, 1: {rows[-1]}}}", f"codes, _ = {whole}, 0"]
        twisted += [
            f"codes = np.zeros(({self.count + k}, {self.length})){filled}"
            for k in (0, 1)
            if not strings
        ]
        twisted += [f"codes = [None] * {self.count}{filled}", f"_ = codes = {whole}"]
        return self.pick(plain, twisted)

    def program(self):
        strings = self.pick([False, False, True])
        other, table, row = self.table(strings), self.table(strings), self.row(strings)

        def block(head, body):
            return head + "\n    " + body.replace("\n", "\n    ")

        table = self.pick(
            [
                table,
                f'"""{other.replace(chr(34), "")}\n"""\n{table}',
                block("if __name__ == '__main__':", table),
            ],
            [
                block("if 0:", other) + "\n" + block("else:", table),
                f"{table}\n" + block("if one > 1:", other),
                f"{other}\n{table}",
                block("if one > 1:", table),
                f"{table}\n" + block("def unused():", other),
                block("try:", table) + "\n" + block("except KeyError:", other),
            ],
        )
        harmless = ["", "size = len(codes)", "for c in codes:\n    shown = str(c)  # codes[0] = 1"]
        harmless += ["out = [0, 0]\nout[0] = len(codes)", "text = 'codes.reverse()'"]
        changes = ["codes[1][0] = 1", "codes[1][0] *= -1", "codes.reverse()", "del codes[1]"]
        changes += [
            "codes = codes[::-1]",
            f"codes.append({row})",
            f"codes += [{row}]",
            "codes.pop(1)",
        ]
        changes += [f"codes[1] = {row}", "b = codes\nb[1][0] = 1", "b = codes[1]\nb.reverse()"]
        changes += ["for c in codes:\n    c[0] = 1", "clear(codes[1])", "codes[1].sort()"]
        changes += [f"if 0: codes.append({row})", f"for _ in 'ab':\n    codes.append({row})"]
        changes += [f"def more():\n    codes.append({row})", "exec('codes.reverse()')"]
        changes += ["codes[0], codes[1] = codes[1], codes[0]", "np.negative(codes, out=codes)"]
        changes += ["for k, c in enumerate(codes):\n    c[k] *= -1", "(codes := codes[1:])"]
        changes += ["for codes in [codes[1:]]:\n    pass", "clear(row=codes[1])"]
        return (
            f"import numpy as np\none = 1\nother = list('ab')\ndef clear(row):\n    row[0] = 1\n"
            f"{table}\n{self.pick(harmless, changes)}\n"
        )

    @staticmethod
    def truths(paths):
        for path in paths:
            scope = {"__name__": "__main__"}
            try:
                with warnings.catch_warnings(action="ignore"):
                    exec(path.read_text(), scope)
                codes = scope["codes"]
                yield np.array(list(codes.values()) if isinstance(codes, dict) else codes).tolist()
            except Exception:
                yield []


class Matlab(Writer):
    extension = "m"

    def cells(self):
        twists = ["- 1", "-1 - 0", "1-2", "(-1)", "-(-1)", "one", "~0", "1:1", "[1]", "-1'", "2/2"]
        gap = self.pick([" ", ", ", ",", "  ", " ...\n", ", ... 1 1\n "], ["\n", " % 1\n"])
        return gap.join(self.chips([*twists, "true", "1e0", "- -1", "+ 1"]))

    def text(self):
        text = self.hex()
        plain = [f"'{text}'", f"['{text[:3]}' '{text[3:]}']", f"['{text[:3]}', ...\n'{text[3:]}']"]
        return self.pick(plain, [f"fliplr('{text}')", f"'{text}'(end:-1:1)", f"['{text}'; 'A']"])

    def table(self, strings):
        rows = [self.text() if strings else f"[{self.cells()}]" for _ in range(self.count)]
        end = self.pick([";\n", "\n", "; % it's a row ]\n"])
        inside = end.join(row if strings else row[1:-1] for row in rows)
        whole = f"{{{inside}}}" if strings else f"[{inside}]"
        index = "{%s}" if strings else "(%s, :)"
        filled = "".join(f"codes{index % (k + 1)} = {rows[k]};\n" for k in self.order())
        start = "cell(%d, 1)" if strings else f"zeros(%d, {self.length})"
        plain = [f"codes = {whole};\n", filled, f"codes = {start % self.count};\n{filled}"]
        plain += [
            "codes = {};\n" * strings
            + "codes = [];\n" * (not strings)
            + "".join(f"codes{index % 'end+1'} = {row};\n" for row in rows)
        ]
        plain += [] if strings else [f"codes = int8({whole});\n"]
        forms = ["-%s", "%s'", "%s.'", "fliplr(%s)", "uint8(%s)", "logical(%s)", "%s(end:-1:1, :)"]
        twisted = [f"codes = {form % whole};\n" for form in (forms[1:3] if strings else forms)]
        twisted += [f"codes = {start % (self.count + 1)};\n{filled}", filled.replace("1", "5", 1)]
        twisted += [f"codes = [{'; '.join(rows)}];\n", f"codes = [{' '.join(rows)}];\n"]
        twisted += ["".join(f"codes(:, {k + 1}) = {rows[k]};\n" for k in self.order())]
        return self.pick(plain, twisted)

    def program(self):
        strings = self.pick([False, False, True])
        other, table = self.table(strings), self.table(strings)
        comment = "".join(f"% {line}\n" for line in other.split("\n"))
        table = self.pick(
            [table, comment + table, f"{table}%{{\n{other}%}}\n"],
            [
                f"{table}%{{\n%{{\nolder\n%}}\n{other}%}}\n",
                f"%{{ not a block\n{table}%}}\n",
                f"if 0\n{other}else\n{table}end\n",
                f"{table}if one > 1, {other}end\n",
                f"if one > 1\n{table}end\n",
                f"for k = 1:2\n{table}end\n",
                f"{table}return\n{other}",
                other + table,
            ],
        )
        harmless = ["", "n = size(codes', 1); disp('50% codes(1) = 1');", "b = codes; b(1) = b(2);"]
        harmless += ["for k = 1:2\n  y(k) = numel(codes(end));\nend"]
        changes = ["codes(1, 2) = codes(1, 1);", "codes = -codes;", "codes(1, :) = [];"]
        changes += ["codes(:, 1) = 1;", "codes *= -1;", "codes = flipud(codes);", "codes(1)++;"]
        changes += ["eval('codes(1, :) = [];');", "[codes, b] = sort(codes);", "codes(2, :) = 1;"]
        changes += ["if one, codes(1, :) = []; end", "if (one) codes(1, :) = []; end"]
        changes += ["x = one'; codes(1, :) = []; x = one';", "codes(codes < 0) = 0;"]
        return f"one = 1;\n{table}{self.pick(harmless, changes)}\n"

    SCRIPT = """1;
function codes = table_of(path)
  evalc('source(path)');
end
for path = strsplit(fileread('%s'), "\\n")
  try
    codes = table_of(path{1});
    while iscell(codes) && isempty(codes{end}), codes(end) = []; end
    if iscellstr(codes) && all(cellfun(@rows, codes) == 1), codes = codes(:);
    elseif ischar(codes), codes = cellstr(codes);
    else codes = num2cell(double(codes), 2); end
    printf('%%s\\n', jsonencode(codes));
  catch
    printf('[]\\n');
  end
end"""

    @classmethod
    def truths(cls, paths):
        listing, script = paths[0].with_name("paths.txt"), paths[0].with_name("every.m")
        listing.write_text("\n".join(map(str, paths)))
        script.write_text(cls.SCRIPT % listing)
        return map(json.loads, run(["octave-cli", "-q", "-H", script]).splitlines())


class Verilog(Writer):
    extension = "v"

    def word(self):
        bits, n = self.bits(), self.length
        digits, low = f"{int(bits, 2):X}", f"{n - 8}'b{bits[8:]}"
        plain = [f"{n}'h{digits}", f"{n}'b{bits}", f"{n}'h{digits[:2]}_{digits[2:].lower()}"]
        plain += [f"{{8'h{digits[:2]}, {low}}}"]
        twisted = [
            f"{n}'d{int(bits, 2)}",
            f"{n}'o{int(bits, 2):o}",
            f"'h{digits}",
            f"{n} 'h {digits}",
        ]
        twisted += [f"~{plain[0]}", f"-{plain[0]}", f"{plain[0]} >> 1", f"{plain[0]} ^ 3", low]
        twisted += [f"{{{{2{{4'b0110}}}}, {low}}}", f"{n + 4}'hF{digits}", f"{n}'h{digits}F"]
        twisted += [f"{n}'hx{digits[1:]}", f"{{1'b1, 7'h5, {low}}}", f"{n - 8}'sb1{bits[9:]}"]
        return self.pick(plain, [*twisted, f"0 ? {plain[0]} : 5", f"{n}'h{digits[2:]}", "7"])

    def table(self):
        top = self.pick([self.length - 1, "W-1", "W - 1"], [self.length + 3, self.length - 5, "W"])
        self.form = self.pick(["constant", "memory", "case"])
        if self.form == "constant":
            forms = ["localparam [%s:0] codes = %s;", "wire [%s:0] codes = %s;"]
            forms += ["wire [%s:0] codes;\nassign codes = %s;"]
            return self.pick(forms, ["localparam [0:%s] codes = %s;"]) % (top, self.word()) + "\n"
        order = self.pick([self.order()], [self.order()[1:], [*self.order(), 0]])
        if self.form == "memory":
            lines = [f"codes[{k}] = {self.word()};" for k in order]
            twisted = ["if (0) %s", "if (0) begin %s end", "/* %s */", "`ifdef NO\n%s\n`endif"]
            lines[-1] = self.pick(["%s", "%s // codes[0] = 0;"], twisted) % lines[-1]
            depth = self.pick([self.count - 1], [self.count])
            body = "\n  ".join(lines)
            return f"reg [{top}:0] codes [0:{depth}];\ninitial begin\n  {body}\nend\n"
        arm = self.pick(["3'd%d: codes = %s;", "%d: codes <= %s;", "%d: begin codes = %s; end"])
        lines = [arm % (k, self.word()) for k in order]
        lines[-1] = self.pick(
            [lines[-1]], [f"6, {lines[-1]}", lines[-1].replace(":", ": if (0)", 1)]
        )
        lines += [self.pick(["", "default: codes = 0;"], [f"default: codes = {self.word()};"])]
        head = self.pick(["always @(prn)", "always @*"], ["always @(prn) if (0)"])
        return f"reg [{top}:0] codes;\n{head} case (prn)\n  " + "\n  ".join(lines) + "\nendcase\n"

    def program(self):
        other, table = self.table(), self.table()
        comment = "".join(f"// {line}\n" for line in other.split("\n"))
        table = self.pick(
            [table, comment + table],
            [f"`ifdef NO\n{other}`else\n{table}`endif\n", f"`ifdef NO\n{table}`endif\n"],
        )
        changes = ["initial #1 codes[0][3] = ~codes[0][3];", "initial #1 codes[1] <= codes[0];"]
        changes += ["initial #1 {codes[0], q} = 0;", "initial #1 codes[0][7:0] = 8'h5A;"]
        later = self.pick(
            ["", "always @(prn) q <= {q[2:0], 1'b0};"], changes * (self.form == "memory")
        )
        return (
            f"`timescale 1ns/1ps\nmodule top #(parameter W = {self.length}) (input [2:0] prn);\n"
            f"reg [3:0] q;\n{table}{later}\nendmodule\n"
        )

    @staticmethod
    def truths(paths):
        """The table of a case is what it gives for each label, up to the first without a code."""
        for path in paths:
            text, rows = path.read_text(), []
            memory = "for (k = 0; k < $size(t.codes); k++) #5 $displayb(t.codes[k]);"
            case = "for (k = 0; k < 8; k++) begin t.codes = 0; prn = k; #5 $displayb(t.codes); end"
            declared = [line for line in text.split("\n") if "] codes" in line and line[:2] != "//"]
            reading = memory if "codes [" in declared[-1] else "#5 $displayb(t.codes);"
            reading = case if declared[-1].startswith("reg") and reading != memory else reading
            bench = path.with_name("bench.v")
            bench.write_text(
                f"module bench; reg [2:0] prn; integer k; top t(prn);\n"
                f"initial begin #1 {reading} end endmodule\n"
            )
            binary = path.with_name("bench.out")
            if run(["iverilog", "-g2012", "-o", binary, path, bench]) is not None:
                rows = run(["vvp", "-n", binary]).split()
            rows = [row for row in rows if reading != case or "1" in row]
            yield [[int(bit) if bit in "01" else 9 for bit in row] for row in rows]


def run(command, text=""):
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=900)
    return None if done.returncode else done.stdout


def as_chips(rows):
    """None if these are no codes. Strings are hex, and a bit 1 is the chip -1."""
    try:
        while not rows[-1]:  # A string that was declared and not given is no code.
            rows = rows[:-1]
        if isinstance(rows[0], str):
            rows = [[int(bit) for digit in row for bit in f"{int(digit, 16):04b}"] for row in rows]
        table = np.array(rows, float, ndmin=2)
    except (ValueError, TypeError, IndexError):
        return None
    table = table.T if table.shape[1] == 1 else table
    if np.isin(table, [0, 1]).all():
        return (1 - 2 * table).tolist()
    return table.tolist() if np.isin(table, [1, -1]).all() else None


def compare(language, seeds, folder):
    """How many programs had each outcome, and those that were misread or, if plain, refused."""
    writers = [language(seed) for seed in seeds]
    paths = [Path(folder, f"program{seed}.{language.extension}") for seed in seeds]
    for path, writer in zip(paths, writers, strict=True):
        path.write_text(writer.program())
    outcomes, faults = Counter(), []
    for path, writer, rows in zip(paths, writers, language.truths(paths), strict=True):
        kind, truth = "other" if writer.twists else "plain", as_chips(rows)
        try:
            with warnings.catch_warnings(action="ignore", category=bf.GuessWarning):
                found = bf.load(
                    path, orientation="rows", variable="codes" if writer.twists else None
                )
            outcome, cause = "read" if found.tolist() == truth else "misread", rows
        except ValueError as error:
            outcome, cause = "refused", error
        outcomes[f"{kind} {outcome}"] += 1
        if outcome == "misread" or (outcome, kind) == ("refused", "plain"):
            faults.append(f"{path.name} was {outcome}: {cause}\n{path.read_text()}")
    return outcomes, faults


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 2000
    failed = False
    for language in C, Python, Matlab, Verilog:
        with tempfile.TemporaryDirectory() as folder:
            outcomes, faults = compare(language, range(count), folder)
        print(language.__name__, dict(sorted(outcomes.items())), *faults[:3], sep="\n")
        failed |= bool(faults)
    sys.exit(failed)
