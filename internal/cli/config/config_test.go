package config

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func load(t *testing.T, text string) (Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestEverySettingIsRead(t *testing.T) {
	c, err := load(t, "\ufeff"+`keys.save = "f5"
name = "ana"
theme = "light"
tab_width = 8
wrap = false
line_numbers = false
syntax = false
mouse = false
preset = "emacs"`)
	if want := (Config{Name: "ana", Theme: "light", TabWidth: 8, Keys: c.Keys, File: c.File}); err != nil || !reflect.DeepEqual(c, want) {
		t.Fatalf("got %+v, %v", c, err)
	}
	if save, quit := c.Keys.Entry("save").Help().Key, c.Keys.Entry("quit").Help().Key; save != "F5" || quit != "Ctrl-X Ctrl-C" {
		t.Errorf("save is %s and quit is %s", save, quit)
	}
}

func TestAConfigIsReadHoweverItWasSaved(t *testing.T) {
	const text = "# café\nname = \"Zoë\"\ntheme = \"dark\"\n"
	for name, to := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM,
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			raw, err := to.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			if c, err := load(t, raw); err != nil || c.Name != "Zoë" || c.Theme != "dark" {
				t.Errorf("%s with %q: got %+v, %v", name, lineEnd, c, err)
			}
		}
	}
	if _, err := load(t, "name = \"\xcf\xf0\xe8\xe2\xe5\xf2\xe8\xea\""); err == nil || !strings.Contains(err.Error(), "save the file as UTF-8") {
		t.Errorf("another code page gave %v", err)
	}
}

func TestCaseMattersOnlyInTheUsersName(t *testing.T) {
	c, err := load(t, "Name = \"Ana\"\ntheme = \"Dark\"\nPRESET = \" Emacs\"\nindent = \"Tab\"\n[Keys]\nSave = \"F5\"")
	if err != nil {
		t.Fatal(err)
	}
	save, quit := c.Keys.Entry("save").Help().Key, c.Keys.Entry("quit").Help().Key
	if c.Name != "Ana" || c.Theme != "dark" || c.Indent != "\t" || save != "F5" || quit != "Ctrl-X Ctrl-C" {
		t.Errorf("got %+v, with save on %s and quit on %s", c, save, quit)
	}
}

func TestIndent(t *testing.T) {
	for value, want := range map[string]string{`"auto"`: "", `"tab"`: "\t", "2": "  ", `"4"`: "    "} {
		if c, err := load(t, "indent = "+value); err != nil || c.Indent != want {
			t.Errorf("%s gave %q, %v", value, c.Indent, err)
		}
	}
}

func TestAMistakeIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"wrap = true\nname = ana":                      "line 2: ",
		"wrap = true\nwrap = false":                    "line 2: ",
		"\n\ntabwidth = 2":                             `line 3: no setting "tabwidth"`,
		"# mine\ntab_width = 0":                        "line 2: tab_width must be a number from 1 to 16",
		"wrap =\u00a0true":                             "line 1: column 7 has an invisible character, U+00A0",
		"\ntheme = “dark”":                             "line 2: “ is not a plain quote",
		"# caf\xe9\nwrap = 1":                          "line 1 is not text in UTF-8",
		"indent = 17":                                  "line 1: indent must be",
		"wrap = \"yes\"":                               "line 1: wrap must be true or false",
		"\ntheme = \"pink\"":                           "line 2: theme must be",
		"\npreset = \"vi\"":                            `line 2: no key preset "vi"`,
		"\nkeys = \"emacs\"":                           "line 2: keys is a table",
		"\n[colours]\na = 1":                           `line 2: no setting "colours"`,
		"[keys]\nsave = \"f5\"\nsvae = \"f6\"":         `line 3: no action "svae"`,
		"[keys]\nsave = \"ctrl-s\"":                    `line 2: "ctrl-s" is not a key`,
		"[keys]\nsave = [5]":                           "line 2: save must be a key",
		"\nkeys = {save = \"x\"}":                      `line 2: "x" is needed for typing`,
		"[keys]\nsave = \"f5\"\nfind = \"f5\"":         "line 3: find takes a key that was given to save",
		"[keys]\nquit = []\n\npalette = []\nmark = []": "line 4: this leaves no key for quit",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), "config.toml, "+want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
}

func TestANamedFileMustExistAndBeSmall(t *testing.T) {
	if _, err := Load(filepath.Join(t.TempDir(), "missing")); err == nil {
		t.Error("a missing file was accepted")
	}
	if _, err := load(t, strings.Repeat("#", maxFileSize+1)); err == nil || !strings.Contains(err.Error(), "larger than") {
		t.Errorf("a huge file gave %v", err)
	}
}

func TestTheManualsExampleHoldsTheDefaults(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/keys.md")
	if err != nil {
		t.Fatal(err)
	}
	c, err := load(t, string(regexp.MustCompile("(?s)```toml(.*?)```").FindSubmatch(page)[1]))
	want := Default()
	want.Name, want.Keys, want.File = "ana", c.Keys, c.File
	if err != nil || !reflect.DeepEqual(c, want) {
		t.Errorf("got %+v, %v", c, err)
	}
}
