package language

import "testing"

func TestOf(t *testing.T) {
	for _, c := range []struct{ name, firstLine, comment string }{
		{"dir/Main.GO", "", "//"},
		{`C:\src\Makefile.am`, "", "#"},
		{"makefile.go", "", "//"},
		{"run", "#!/usr/bin/env -S lua5.4 -W", "--"},
		{"run.sql", "#!/bin/sh", "--"},
		{"notes", "#!", ""},
		{"", "", ""},
	} {
		if got := Of(c.name, c.firstLine).Comment; got != c.comment {
			t.Errorf("%q starting %q has the comment %q, want %q", c.name, c.firstLine, got, c.comment)
		}
	}
}

func TestBare(t *testing.T) {
	for _, c := range []struct{ name, line, want string }{
		{"a.go", `f("é)", ü) // (`, `f("""", _)     `},
		{"a.go", `a /* { */ '\'' {`, `a         """" {`},
		{"a.rs", `fn f<'a>(x: &'a T) '{'`, `fn f<'a>(x: &'a T) """`},
		{"a.sh", `${#a} it's # }`, `${#a} it's    `},
		{"a.c", ` * a) */ b`, `         b`},
		{"a.txt", `"(" # é`, `"(" # _`},
	} {
		if got := Of(c.name, "").Bare(c.line); got != c.want {
			t.Errorf("%s: %q is\n%q, want\n%q", c.name, c.line, got, c.want)
		}
	}
}

func TestGuessGoesByBlocks(t *testing.T) {
	for _, c := range []struct{ name, sample, want string }{
		{"Makefile", "A = a \\\n  b\nall:\n", ""},
		{"Makefile", "ifdef A\n  B = 1\nendif\n", ""},
		{"a.c", "int f(int a,\n      int b,\n      int c) {\n  return a;\n}\n", two},
		{"a.c", "int f(int a,\n      int b);\nint x = 1\n        + 2;\n", ""},
		{"a.c", "/* One\n   two\n   three */\nint x;\n", ""},
		{"a.c", "void f() {\n\tg(a,\n\t  b);\n}\n", "\t"},
		{"a.py", "x = f(a,\n      b)\ny = g(a,\n      b)\nif x:\n    y\n", four},
		{"a.py", "x = [\n  1,\n]\ndef f():\n    pass\n", four},
		{"a.java", "class A {\n    int x = f(\n            1);\n}\n", four},
		{"a.rb", "def foo\n    x\nend\n", four},
		{"a.hs", "x = let a = 1\n        b = 2\n", ""},
		{"a.go", "const s = `{\n  \"a\": {\n    \"b\": 1}}`\nfunc f() {\n\tg()\n}\n", "\t"},
		{"a.yml", "- a: 1\n  b:\n      c: 2\n", four},
		{"a.md", "- a\n  - b\n", two},
		{"a.txt", "one\n   two\n", "   "},
	} {
		if got := Of(c.name, "").Guess(c.sample); got != c.want {
			t.Errorf("%s: %q gives %q, want %q", c.name, c.sample, got, c.want)
		}
	}
}
