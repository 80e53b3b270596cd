//go:build unix

package e2e

import (
	"strings"
	"testing"
)

// play presses keys. 'Text is typed, "text is pasted, and a step that starts with ESC is sent as it is.
func (e *editor) play(steps ...string) {
	for _, step := range steps {
		switch step[0] {
		case '\'':
			e.Type(step[1:])
		case '"':
			e.Paste(step[1:])
		case '\x1b':
			e.Send(step)
		default:
			e.Press(strings.Fields(step)...)
		}
	}
}

// closeSheet is Esc in a form that the next key cannot turn into Alt.
const closeSheet = "\x1b[27u"

type editingCase struct {
	name, file, text string
	steps            []string
	want             string
}

// run plays a case in a lone file beside some others, and saves. With oneStep, one Ctrl-Z must then bring the text back.
func (c editingCase) run(t *testing.T, files map[string]string, oneStep bool) {
	t.Run(c.name, func(t *testing.T) {
		t.Parallel()
		d := newDevice(t, "ana")
		for name, text := range files {
			d.write(name, text)
		}
		if c.text != "" {
			d.write(c.file, c.text)
		}
		e := d.edit(c.file)
		e.play(append(c.steps, "ctrl+s")...)
		d.waitFile(c.file, c.want)
		if oneStep {
			e.play("ctrl+z ctrl+s")
			d.waitFile(c.file, c.text)
		}
	})
}

func TestEditingActionsAreOneUndoStep(t *testing.T) {
	t.Parallel()
	for _, c := range []editingCase{
		{"tab in find", "t.txt", "a\tb c", []string{"ctrl+r", "\"\t", "enter", "',", "alt+a"}, "a,b c"},
		{"newline in both fields", "t.txt", "a,\nb, c", []string{"ctrl+r", "\",\r", "enter", "\"\r\t", "alt+a"}, "a\n\tb, c"},
		{"long paste in a field", "t.txt", "a", []string{"ctrl+r", "'a\n", "\"" + strings.Repeat("é", 5000), "alt+a"}, strings.Repeat("é", 5000)},
		{"group before text", "t.txt", "a", []string{"ctrl+r alt+r", "'(a)\n$1_x", "alt+a"}, "a_x"},
		{"anchor", "t.txt", "a\nb\n", []string{"ctrl+r alt+r", "'$\n;", "alt+a"}, "a;\nb;\n"},
		{"replace in lines", "t.txt", "a\na\na\n", []string{"shift+down shift+down ctrl+r", "'a\nb", "alt+a"}, "b\nb\na\n"},
		{"replace in part of a line", "t.txt", "a,b,c,d", []string{"shift+end shift+left shift+left ctrl+r", "',\n;", "alt+a"}, "a;b;c,d"},
		{"whole words", "t.txt", "in inn in", []string{"ctrl+r alt+w", "'in\nat", "alt+a"}, "at inn at"},
		{"a selected word starts a regexp search", "t.txt", "b a b", []string{"ctrl+f alt+r", "'a", closeSheet, "home ctrl+shift+right ctrl+r enter", "'c", "alt+a"}, "c a c"},
		{"history", "t.txt", "a b", []string{"ctrl+f", "'a", closeSheet, "ctrl+f", "'b", closeSheet, "ctrl+r alt+up enter", "'c", "alt+a"}, "c b"},
		{"makefile", "Makefile", "A = a \\\n  b\nall:\n", []string{"ctrl+end tab"}, "A = a \\\n  b\nall:\n\t"},
		{"aligned lines", "a.py", "f(a,\n  b)\n", []string{"ctrl+end tab"}, "f(a,\n  b)\n    "},
		{"thai", "t.txt", "น้", []string{"end backspace"}, "น"},
		{"emoji", "t.txt", "a👍🏽", []string{"end backspace"}, "a"},
		{"comment", "a.go", "\ta\n\tb\n", []string{"ctrl+a alt+/"}, "\t// a\n\t// b\n"},
		{"uncomment by the first line", "run", "#!/usr/bin/lua\n-- a\n", []string{"down alt+/"}, "#!/usr/bin/lua\na\n"},
		{"between braces", "a.js", "{}", []string{"right enter"}, "{\n  \n}"},
		{"bracket", "a.c", "f(\")\",\n b)", []string{"right ctrl+]", "'!"}, "f(\")\",\n b!)"},
		{"cursors at matches", "t.txt", "ab abc ab ab", []string{"alt+c alt+c", "'xy"}, "xy abc xy ab"},
		{"cursors from find", "t.txt", "a1 a2", []string{"ctrl+f", "'a", "alt+c", "'b"}, "b1 b2"},
		{"cursors on lines", "t.txt", "abc\n\nabc\nabc", []string{"right ctrl+alt+down ctrl+alt+down down", "'x"}, "abc\nx\nxabc\naxbc"},
		{"clipboard of cursors", "t.txt", "a 1\nb 2", []string{"down ctrl+alt+up shift+right ctrl+c end ctrl+v"}, "a 1a\nb 2b"},
		{"cut lines at cursors", "t.txt", "a\nb\na\n", []string{"alt+c alt+c ctrl+k"}, "b\n"},
		{"complete", "t.txt", "alpha alps al", []string{"end ctrl+t ctrl+t"}, "alpha alps alpha"},
		{"join", "t.txt", "a\n  b\n", []string{"alt+j alt+j"}, "a b\n"},
		{"sort", "t.txt", "c\na\nb\n", []string{"ctrl+a alt+t"}, "a\nb\nc\n"},
		{"upper case", "t.txt", "été x", []string{"alt+u"}, "ÉTÉ x"},
		{"lower case", "t.txt", "A B", []string{"ctrl+a alt+i"}, "a b"},
		{"pipe", "t.txt", "$(x) b", []string{"ctrl+a alt+|", "'sed s/b/c/\n"}, "$(x) c"},
	} {
		c.run(t, nil, true)
	}
}

func TestEditingSequences(t *testing.T) {
	t.Parallel()
	for _, c := range []editingCase{
		{"undo stops at a save", "t.txt", "", []string{"'a", "ctrl+s", "'b", "ctrl+z", "'!"}, "a!"},
		{"final newline", "t.txt", "a\nb\n", []string{"down alt+down", "'!"}, "a\n!b\n"},
		{"russian undo", "t.txt", "a", []string{"'b", "\x1b[27;5;1103~", "'!"}, "!a"},
		{"greek select all, kitty", "t.txt", "a", []string{"\x1b[945;5u", "'!"}, "!"},
		{"russian alt in a prompt", "t.txt", "a a", []string{"\x1b[27;5;1082~", "'a\nя", "\x1bф"}, "я я"},
		{"typing a block", "a.c", "", []string{"'f() {\nif (a) {\nb;\n}\n}"}, "f() {\n\tif (a) {\n\t\tb;\n\t}\n}"},
		{"typing python", "a.py", "", []string{"'if a:\nb"}, "if a:\n    b"},
	} {
		c.run(t, nil, false)
	}
}

func TestEditingFollowsEditorconfigThenTheConfig(t *testing.T) {
	t.Parallel()
	files := map[string]string{
		".editorconfig":                 "root = true\n[{*.c,Makefile}]\nindent_style = space\nindent_size = 2\n[*.md]\ntrim_trailing_whitespace = true\ninsert_final_newline = true\n",
		".config/esbt-edit/config.toml": "indent = 3\n",
	}
	for _, c := range []editingCase{
		{"new file", "a.c", "", []string{"tab"}, "  "},
		{"config over the guess", "a.go", "{\n\ta\n", []string{"ctrl+end tab"}, "{\n\ta\n   "},
		{"tidied on saving", "a.md", "a \nb", []string{"ctrl+end", "'c", "ctrl+s", "'d"}, "a\nbcd\n"},
		{"make needs its tab", "Makefile", "", []string{"tab"}, "\t"},
	} {
		c.run(t, files, false)
	}
}

func TestEditingInTheEmacsPreset(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write(".config/esbt-edit/config.toml", "preset = \"emacs\"\n[keys]\nsave = \"ctrl+t\"\n")
	d.write("a.py", "B\nA\n")
	e := d.edit("a.py")
	e.play("ctrl+x", "'р", "alt+l ctrl+x t alt+/ ctrl+t") // Ctrl-X h on a Russian layout
	d.waitFile("a.py", "# a\n# b\n")
}

func TestEditingRefusalsChangeNothing(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write(".editorconfig", "[a[]\nindent_size = 2\n")
	d.write("t.txt", "a")
	e := d.edit("t.txt")
	e.WaitText("Ignored .editorconfig")
	e.play("ctrl+r alt+r", "'(a)\n$HOME", "alt+a")
	e.WaitText("no group $HOME")
	e.play(closeSheet, "ctrl+a alt+|", "'echo half; echo bad input >&2; false\n")
	e.WaitText("nothing changed", "exit status 1", "bad input")
	e.play(closeSheet, "end", "'!", "ctrl+s")
	d.waitFile("t.txt", "a!")
}

func TestEditingCompletesFromAnotherOpenFile(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("b.txt", "überlang")
	d.edit("a.txt", "b.txt").play("'üb", "ctrl+t ctrl+s")
	d.waitFile("a.txt", "überlang")
}
