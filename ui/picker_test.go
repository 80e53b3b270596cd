package ui

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

func pickerAfter(width, height int, pressed ...string) *picker {
	rooms := []RoomEntry{
		{Name: "plan", Modified: time.Now().Add(-50 * time.Hour), Bytes: 10, Note: "ben's"},
		{Name: "plan\x1bb", Modified: time.Now().Add(-2 * time.Hour), Bytes: 5000},
	}
	p := newPicker(rooms, config.Config{}, func(name string) error {
		if name == "/" {
			return errors.New("that is no name")
		}
		return nil
	}, func(string) string { return "" })
	for _, msg := range append(keys(pressed...), tea.WindowSizeMsg{Width: width, Height: height}) {
		p.Update(msg)
	}
	return p
}

func TestPickerPicksOrNames(t *testing.T) {
	for want, pressed := range map[string][]string{
		"plan\x1bb": {"enter"}, "plan": {"'plan", "enter"}, "pl": {"'pl", "down", "down", "enter"}, "語": {"'語", "enter"}, "": {"'/", "enter"},
	} {
		if got := pickerAfter(40, 10, pressed...).picked; got != want {
			t.Errorf("%q picked %q, want %q", pressed, got, want)
		}
	}
}

func TestPickerScreen(t *testing.T) {
	want := []string{
		" Pick a room, or name one ──────────────",
		" Room: pl",
		" ▸ plan␛b          2 hours ago     5 kB",
		"   plan  ben's      2 days ago     1 kB",
		"   pl                          new room",
		"",
		" Enter open  ↑↓ choose  Esc leave",
	}
	if got := rowsOf(pickerAfter(40, 7, "'pl").View()); !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
	for size := 1; size < 12; size++ {
		if pickerAfter(size, size, "'/", "enter").View().Content == "" {
			t.Errorf("nothing is drawn at %dx%d", size, size)
		}
	}
}

func TestPickerHasTheEditorsTheme(t *testing.T) {
	for name, look := range map[string]*theme.Theme{"light": theme.For(colorprofile.ANSI256, true), "dark": theme.For(colorprofile.ANSI256, false)} {
		c := config.Default()
		c.Theme = name
		p := newPicker(nil, c, nil, func(string) string { return "" })
		p.Update(tea.WindowSizeMsg{Width: 40, Height: 7})
		want := screen.Canvas{Columns: 40}
		want.Text(look.Title, " Pick")
		if title := want.String(); !strings.HasPrefix(p.View().Content, title) {
			t.Errorf("%s: the frame %q does not start with %q", name, p.View().Content, title)
		}
	}
}
