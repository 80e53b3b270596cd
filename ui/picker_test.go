package ui

import (
	"errors"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
)

func pickerAfter(width, height int, pressed ...string) *picker {
	rooms := []RoomEntry{
		{Name: "plan", Modified: time.Now().Add(-50 * time.Hour), Bytes: 10},
		{Name: "plan\x1bb", Modified: time.Now().Add(-2 * time.Hour), Bytes: 5000},
	}
	p := newPicker(rooms, config.Config{}, func(name string) error {
		if name == "/" {
			return errors.New("that is no name")
		}
		return nil
	})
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
	want := strings.TrimSpace(`
╭──────────────────────────────────────╮
│ esbt-edit  pick a room, or name one  │
│ Room: pl                             │
│ ▸ plan␛b       2 hours ago     5 kB  │
│   plan          2 days ago     1 kB  │
│   pl                       new room  │
│ Enter open  ↑↓ choose  Esc leave     │
╰──────────────────────────────────────╯`)
	if got := ansi.Strip(pickerAfter(40, 10, "'pl").View().Content); got != want {
		t.Errorf("got\n%s", got)
	}
	for size := 1; size < 12; size++ {
		if pickerAfter(size, size, "'/", "enter").View().Content == "" {
			t.Errorf("nothing is drawn at %dx%d", size, size)
		}
	}
}
