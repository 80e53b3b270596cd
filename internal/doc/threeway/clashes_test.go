package threeway

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

var pythonApart = setting{"a.py", Apart}

// retyping reaches a text by the fewest keys.
func retyping(text string) step {
	return func(p *party) { p.must(textdiff.Apply(p.doc, textdiff.Edits(p.doc.String(), text))) }
}

func TestALineBreakMovesNoCodeIntoOrOutOfAComment(t *testing.T) {
	for _, c := range []struct{ file, start, laidOut, commented string }{
		{"a.go", "if err != nil { panic(err) }\n", "if err != nil {\n\tpanic(err)\n}\n", "// if err != nil { panic(err) }\n"},
		{"a.py", "if x: launch()\n", "if x:\n    launch()\n", "# if x: launch()\n"},
		{"", "if x: launch()\n", "if x:\n    launch()\n", "# if x: launch()\n"},
		{"a.sql", "delete from t where old;\n", "delete from t\nwhere old;\n", "-- delete from t where old;\n"},
		{"a.c", "f(a,\n\tb)\n", "f(a, b)\n", "f(a, // first\n\tb)\n"},
		{"a.c", "f(a,\n\tb)\n", "f(a, b)\n", "// f(a,\n\tb)\n"},
	} {
		for _, distance := range []Distance{Apart, InTouch} {
			expect(t, setting{c.file, distance}, c.start, saving(c.laidOut), saving(c.commented), c.commented)
			expect(t, setting{c.file, distance}, c.start, saving(c.laidOut), retyping(c.commented), c.commented)
		}
	}
}

func TestOneAdditionAmongRepeatedLinesCountsOnce(t *testing.T) {
	for _, c := range [][4]string{
		{"<div>\nx\n</div>\nend\n", "<div>\nx\n<div>\n</div>\n</div>\nA\nend\n", "<div>\nx\n<div>\n</div>\n</div>\nend\nB\n", "<div>\nx\n<div>\n</div>\n</div>\nA\nend\nB\n"},
		{"one\n}\ntwo\n", "one\nx()\n}\n}\nA\ntwo\n", "one\nx()\n}\n}\ntwo\n", "one\nx()\n}\n}\nA\ntwo\n"},
		{"one\n}\ntwo\n", "one\nA\n}\n}\nx()\ntwo\n", "one\n}\n}\nx()\ntwo\n", "one\nA\n}\n}\nx()\ntwo\n"},
		{"import os\n\nmain()\n", "import os\nimport re\n\n\n# c\nmain()\n", "import os\nimport re\n\n\nmain()\n", "import os\nimport re\n\n\n# c\nmain()\n"},
	} {
		expect(t, codeApart, c[0], saving(c[1]), saving(c[2]), c[3])
		expect(t, codeApart, c[0], saving(c[1]), retyping(c[2]), c[3])
	}
}

func TestNoChangeVanishesInAnother(t *testing.T) {
	for _, c := range []struct {
		setting
		start, anas, bens string
	}{
		{codeApart, "x = -5\n", "x = 5\n", "x = 7\n"},
		{codeApart, "if !ok {\n", "if ok {\n", "if done {\n"},
		{proseApart, "You must not run it\n", "You must run it\n", "You must never run it\n"},
		{pythonApart, "x.split(\" \")\n", "x.split(\"\")\n", "x.split(\"  \")\n"},
		{pythonApart, "s = \"a b\"\n", "s = \"ab\"\n", "s = \"a b\" + t\n"},
		{setting{"a.sh", Apart}, "rm -rf $d/ tmp\n", "rm -rf $d/tmp\n", "rm -rf $e/ tmp\n"},
		{pythonApart, "    y()\n", "y()\n", "        y()\n"},
		{codeApart, "lock()\nread()\ncheck()\n", "read()\nlock()\ncheck()\n", "lock()\ncheck()\nread()\n"},
	} {
		for _, ways := range [][2]func(string) step{{saving, saving}, {saving, retyping}, {retyping, saving}} {
			expect(t, c.setting, "a\n"+c.start+"b\n", ways[0]("a\n"+c.anas+"b\n"), ways[1]("a\n"+c.bens+"b\n"), marked("a\n", c.anas, c.bens, "\nb\n")...)
		}
	}
}

func TestATypedLineIsNoLayoutOfItsNeighbour(t *testing.T) {
	expect(t, codeApart, "a\n\treturn nil\nb\n", saving("a\n\tyield nil\nb\n"), typing("return ", "nil", "err\n\t\treturn nil"),
		marked("a\n", "\tyield nil\n", "\treturn err\n\t\treturn nil\n", "\nb\n")...)
}

func TestANewBlockLendsNoLineToAChangeBesideIt(t *testing.T) {
	for _, c := range []struct{ old, changed, block string }{
		{"}\n", "} // ana\n", "\tif err := check(); err != nil {\n\t\treturn err\n\t}\n"},
		{"\t)\n", "\t).Err()\n", "\t\tlog(\n\t\t\tname,\n\t\t)\n"},
		{"\treturn nil\n", "\treturn nil // ana\n", "\tif done {\n\t\treturn nil\n\t}\n"},
	} {
		text := func(middle string) step { return saving("first()\n" + middle + "last()\n") }
		check := func(how, got string) {
			if !strings.Contains(got, "<<<<<<<") || !strings.Contains(got, "\n"+c.changed) || !strings.Contains(got, c.block) {
				t.Errorf("%s, %q and %q are not whole in a conflict:\n%s", how, c.changed, c.block, got)
			}
		}
		for salt := range 4 {
			all := parties(t, salt, "first()\n"+c.old+"last()\n", text(c.changed), text(""), text(c.old+c.block))
			for _, order := range [][3]int{{0, 1, 2}, {1, 2, 0}, {0, 2, 1}} {
				two, _ := all[order[0]].fetch(all[order[1]], codeApart)
				three, _ := two.fetch(all[order[2]], codeApart)
				check(fmt.Sprint("in the order ", order), three.doc.String())
			}
			if !strings.ContainsFunc(c.old, isWordCharacter) { // or else it is the old line, put into a block
				both := parties(t, salt, "first()\n"+c.old+"last()\n", text(c.changed), text(c.block))
				got, _ := meet(both[0], both[1], codeApart)
				check("in one save", got)
			}
		}
	}
}

func TestNewBlocksThatEndAlikeAreWhole(t *testing.T) {
	for s, block := range map[setting]string{
		codeApart:   "func NAME() error {\n\tif err := NAME1(); err != nil {\n\t\treturn err\n\t}\n\treturn nil\n}\n",
		pythonApart: "def NAME():\n    x = NAME1()\n\n    return x\n",
	} {
		anas, bens := strings.ReplaceAll(block, "NAME", "a"), strings.ReplaceAll(block, "NAME", "b")
		expect(t, s, "top\n", saving("top\n\n"+anas), saving("top\n\n"+bens), marked("top\n\n", anas, bens, "\n")...)
	}
	imports := func(lines string) string { return "import (\n\t\"fmt\"\n" + lines + ")\n" }
	expect(t, codeApart, imports(""), saving(imports("\t\"io\"\n\t\"os\"\n")), saving(imports("\t\"net\"\n\t\"os\"\n")),
		imports("\t\"io\"\n\t\"net\"\n\t\"os\"\n"), imports("\t\"net\"\n\t\"io\"\n\t\"os\"\n"))
	expect(t, setting{"a.yml", Apart}, "a: 1\n", saving("a: 1\nport: 1\nhost: db\n"), saving("a: 1\nport: 2\nhost: db\n"),
		marked("a: 1\n", "port: 1\n", "port: 2\n", "\nhost: db\n")...)
}

func TestAChangedVersionBearsItsEditorsName(t *testing.T) {
	start := marked("a\n", "x = 250\n", "x = 300\n", "\nb\n")[0]
	for salt := range 16 {
		both := parties(t, salt, start, saving(strings.Replace(start, "250", "251", 1)), saving(strings.Replace(start, "250", "252", 1)))
		got, _ := meet(both[0], both[1], codeApart)
		for _, v := range [][2]string{{"ana", "x = 251\n"}, {"ben", "x = 252\n"}, {"ben", "x = 300\n"}} {
			if !slices.ContainsFunc([]string{"< " + v[0] + "\n" + v[1], v[1] + ">>>>>>> " + v[0]}, func(s string) bool { return strings.Contains(got, s) }) {
				t.Fatalf("%q is not %s's in %q", v[1], v[0], got)
			}
		}
	}
}

func TestEditsInAndBesideAConflictLoseNoVersion(t *testing.T) {
	start := marked("a\n", "x = 250\n", "x = 300\n", "\nb\n")[0]
	expect(t, codeApart, start, then(typing("", "", "a\n"), typing("300\n", "", "hers\n")), typing("250\n", "", "his\n"),
		marked("a\na\n", "x = 250\nhis\n", "x = 300\nhers\n", "\nb\n")[0])
}

func TestKeepingOneVersionAndKeepingBothIsAConflict(t *testing.T) {
	start := marked("a\n", "x = 250\n", "x = 300\n", "\nb\n")[0]
	both := saving("a\nx = 250\nx = 300\nb\n")
	expect(t, codeApart, start, saving("a\nx = 250\nb\n"), both, marked("a\nx = 250\n", "", "x = 300\n", "\nb\n")...)
	expect(t, codeApart, start, saving("a\nx = 300\nb\n"), both, marked("a\n", "", "x = 250\n", "\nx = 300\nb\n")...)
}
