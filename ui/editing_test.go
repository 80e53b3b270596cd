package ui

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestAPauseEndsAnUndoStep(t *testing.T) {
	r := start(t, setup{})
	r.press("'a")
	r.m.input.lastKey = time.Now().Add(-2 * undoPause)
	r.press("'b", "ctrl+z")
	r.expectText("a")
}

func TestShortcutsInOtherScripts(t *testing.T) {
	for want, letters := range map[string]string{
		"ctrl+z": "яЯζזئظผㅋზզॆ", "ctrl+s": "ыіσדسหㄴსսे", "ctrl+a": "фαשشฟㅁაաो", "ctrl+l": "дλךمสㅣლլत",
		"ctrl+m": "ьμצةทㅡმմस", "ctrl+]": "ъїدچล", "ctrl+;": "жףكکวच", "ctrl+'": "эєگง", "ctrl+>": "Ю", "ctrl+é": "é",
	} {
		for _, letter := range letters {
			if got := keyName(onUSKeyboard(tea.KeyPressMsg{Code: letter, Mod: tea.ModCtrl}).Key()); got != want {
				t.Errorf("Ctrl-%c is %s, want %s", letter, got, want)
			}
		}
	}
	r := start(t, setup{text: "a", config: func(c *config.Config) { _ = c.Keys.Bind("duplicate-line", "ctrl+я") }})
	r.press("ctrl+я")
	r.expectText("a\na")
}

func TestAPeersFileNameChoosesTheLanguageButNoEditorconfig(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, ".editorconfig"), []byte("[*]\nindent_style = space\nindent_size = 3\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	name := filepath.Join(dir, "a.go")
	r := start(t, setup{status: session.Status{PeerFile: name}})
	r.press("tab", "alt+/", "'a")
	r.expectText("\t// a")
	r.status.File = name
	r.refresh()
	r.press("ctrl+a", "backspace", "tab")
	r.expectText("   ")
}

func TestAFieldShowsWhatItHolds(t *testing.T) {
	r := start(t, setup{text: "a\tb\n"})
	r.press("ctrl+f")
	r.send(tea.PasteMsg{Content: "\tb\n"})
	r.expectShown("Find: ␉b␊")
	r.expectSelected("\tb\n")
}

func TestTheScopeOfASearchShowsAndEndsWithTheBar(t *testing.T) {
	r := start(t, setup{text: "a\na\na", width: 60})
	r.press("shift+down", "shift+end", "ctrl+f", "'a")
	r.expectShown("Find in selection: a")
	r.expectShown("1 of 2")
	r.press("alt+l")
	r.expectShown("1 of 3")
	r.press("alt+l", "esc", "ctrl+n")
	r.expectShown("2 of 3")
}

func TestReplacingOneByOneStaysInTheScope(t *testing.T) {
	r := start(t, setup{text: "a\na\na\na"})
	r.press("down", "shift+down", "shift+end", "ctrl+r", "'a", "enter", "'b", "enter", "enter", "enter", "enter")
	r.expectText("a\nb\nb\na")
}

func TestEscGivesUpASlowSearch(t *testing.T) {
	t.Parallel()
	r := start(t, setup{text: "a"})
	var searches []tea.Cmd
	for _, msg := range keys("ctrl+f", "'a", "enter") {
		_, cmd := r.m.Update(msg)
		searches = append(searches, cmd)
	}
	time.Sleep(slowSearch + time.Millisecond) // the search does not run until the test lets it
	r.press("esc")
	r.expectShown("Search cancelled")
	r.press("'b")
	r.run(tea.Batch(searches...))
	r.expectText("ba")
	r.expectSelected("")
}

func TestCompletionGoesRoundNearestFirst(t *testing.T) {
	r := start(t, setup{text: "far fan f xfox fin fan"})
	r.press("ctrl+right", "ctrl+right", "ctrl+right")
	for _, word := range []string{"fan", "far", "fin", "f", "fan"} {
		r.press("ctrl+t")
		r.expectText("far fan " + word + " xfox fin fan")
	}
}

func TestKeysTypedDuringATaskFollowIt(t *testing.T) {
	if _, err := os.Stat("/bin/sh"); err != nil {
		t.Skip("needs a POSIX shell")
	}
	t.Setenv("SHELL", "/bin/sh")
	r := start(t, setup{text: "a\n"})
	r.send(keys("ctrl+a", "alt+|", "'sleep 0.1; tr a b", "enter", "right", "'c")...)
	r.expectText("b\nc")
	if strings.Contains(r.m.View().Content, "Running") {
		t.Error("the progress outlasts the task")
	}
}
