package editorconfig

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func folders(t *testing.T, outer, inner string) (dir string) {
	dir = filepath.Join(t.TempDir(), "src")
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"../.editorconfig": "root = true\n" + outer, ".editorconfig": inner} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestTheNearestWordCounts(t *testing.T) {
	dir := folders(t, "[*]\nindent_style = Space\nindent_size = 2\n[*.go]\nindent_style = tab\ntab_width = 8\n",
		"[*.{py,rs}]\nindent_size = 4\n[*.md]\nindent_style = unset\nindent_size = unset\n[*.h]\nindent_size = tab\ntab_width = 3\n[*.x]\nindent_size = 9999\n")
	for name, want := range map[string]Settings{
		"a.c":  {Spaces: true, Size: 2, TabWidth: 2},
		"a.go": {Tabs: true, Size: 2, TabWidth: 8},
		"a.py": {Spaces: true, Size: 4, TabWidth: 4},
		"a.h":  {Spaces: true, Size: 3, TabWidth: 3},
		"a.x":  {Spaces: true},
		"a.md": {},
	} {
		if got, err := For(filepath.Join(dir, name)); got != want || err != nil {
			t.Errorf("%s has %+v, want %+v: %v", name, got, want, err)
		}
	}
}

func TestAFaultyFileIsAnError(t *testing.T) {
	for _, text := range []string{"[*", "[a[]\nindent_size = 2", "[{1..99999999999}]\nindent_size = 2"} {
		if _, err := For(filepath.Join(folders(t, "", text), "a.c")); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestTheLastSectionThatMatchesWins(t *testing.T) {
	const text = "[*]\nindent_size = 2\n[*.txt]\nindent_size = 3\nindent_style = space\n[*]\nindent_size = 5\n"
	for name, spelt := range map[string]string{"plain": text, "from Notepad": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")} {
		got, err := For(filepath.Join(folders(t, "", spelt), "a.txt"))
		if want := (Settings{Spaces: true, Size: 5, TabWidth: 5}); got != want || err != nil {
			t.Errorf("%s gives %+v, want %+v: %v", name, got, want, err)
		}
	}
}
