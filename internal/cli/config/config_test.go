package config

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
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
	if want := (Config{Name: "ana", Theme: "light", TabWidth: 8, Keys: c.Keys}); err != nil || c != want {
		t.Fatalf("got %+v, %v", c, err)
	}
	if save, quit := c.Keys.Entry("save").Help().Key, c.Keys.Entry("quit").Help().Key; save != "F5" || quit != "Ctrl-X Ctrl-C" {
		t.Errorf("save is %s and quit is %s", save, quit)
	}
}

func TestAMistakeIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"wrap = true\nname = ana":                      "line 2: ",
		"wrap = true\nwrap = false":                    "line 2: ",
		"\n\ntabwidth = 2":                             `line 3: no setting "tabwidth"`,
		"# mine\ntab_width = 0":                        "line 2: tab_width must be a number from 1 to 16",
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
	page, err := os.ReadFile("../../../docs/keys.md")
	if err != nil {
		t.Fatal(err)
	}
	c, err := load(t, string(regexp.MustCompile("(?s)```toml(.*?)```").FindSubmatch(page)[1]))
	want := Default()
	want.Name, want.Keys = "ana", c.Keys
	if err != nil || c != want {
		t.Errorf("got %+v, %v", c, err)
	}
}
