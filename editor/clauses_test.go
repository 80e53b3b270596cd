package editor

import "testing"

func TestTypedCodeComesOutIndented(t *testing.T) {
	for _, c := range []struct{ name, want string }{
		{"a.py", "def f():\n    if a:\n        x\n    elif b:\n        return 1\n    else:\n        pass\n    y"},
		{"a.py", "try:\n    if a:\n        x\nexcept E:\n    y\nexcept:\n    raise\nelse:\n    z\nfinally:\n    w"},
		{"a.py", "if a:\n    if b:\n        x\n    else:\n        y\nelse:\n    passed = 1\n    return_ = 2\n    z"},
		{"a.py", "match a:\n    case 1:\n        match b:\n            case 2:\n                x\n            case 3:\n                y"},
		{"a.go", "switch a {\ncase 1:\n\tselect {\n\tcase x := <-c:\n\t\tf()\n\t}\ncase \":\":\n\tg()\ndefault:\n\th()\n}"},
		{"a.c", "switch (a) {\n\tcase 1:\n\t\tf();\n\tcase 2:\n\tdefault:\n\t\tg();\n}"},
		{"a.js", "x = {\n  a: 1,\n  default: 2,\n}"},
		{"a.yml", "if:\n  else:\n    case:"},
	} {
		e := openMany(t, c.name, "|")
		atStart := false
		for _, r := range c.want {
			switch {
			case r == '\n':
				must(t, e.Newline())
				atStart = true
			case !atStart || r != ' ' && r != '\t':
				must(t, e.Type(string(r)))
				atStart = false
			}
		}
		if got := e.doc.String(); got != c.want {
			t.Errorf("%s: got\n%s\nwant\n%s", c.name, got, c.want)
		}
	}
}

func TestAClauseMovesBackInTheStepThatTypedIt(t *testing.T) {
	e := openMany(t, "a.py", "if a:\n    x\n    |")
	typeKeys(t, e, "else:")
	expect(t, e, "if a:\n    x\nelse:|")
	once(t, e.Undo)
	expect(t, e, "if a:\n    x\n    |")
}
