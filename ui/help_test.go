package ui

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/keymap"
)

func TestHelpListsEveryActionButThePlainKeys(t *testing.T) {
	r, _ := inFolder(t, 150, 80)
	r.press("ctrl+o", "'main", "enter", "f1")
	for _, e := range r.m.keys.Entries() {
		_, plain := plainKeys[e.Action]
		if shifted := strings.HasPrefix(string(e.Action), "select-") && e.Action != "select-all"; !plain && !shifted {
			r.expectShown(e.Help().Key)
			r.expectShown(strings.TrimSpace(e.Help().Desc[:min(20, len(e.Help().Desc))])) // the rest may be in the next row
		}
	}
	r.expectShown("select with any motion")
	r.expectHidden(" Left ")
	r.expectHidden("select left")
}

func TestHelpKeepsWhatIsNotPlain(t *testing.T) {
	r := start(t, setup{width: 150, height: 80, config: func(c *config.Config) {
		c.Keys, _ = keymap.New("emacs")
		_ = c.Keys.Bind("select-up", "f7")
	}})
	r.press("f1")
	for _, text := range []string{"Left  Ctrl-B", "Ctrl-D  Delete", "F7", "select up"} {
		r.expectShown(text)
	}
}

func TestHelpIsNamedOnceAtAnyWidth(t *testing.T) {
	for width := 28; width < 130; width++ {
		r := start(t, setup{text: "a", width: width})
		if screen := strings.Join(r.rows(), "\n"); strings.Count(screen, "Ctrl-G help") != 1 {
			t.Fatalf("at %d columns:\n%s", width, screen)
		}
	}
}
