package keymap

import (
	"slices"
	"strings"
	"testing"
)

func TestPresetsAreWellFormed(t *testing.T) {
	for _, preset := range []string{"default", "emacs"} {
		m, err := New(preset)
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range m.Entries() {
			for _, k := range e.Keys() {
				if spelled, err := parse(k); spelled != k {
					t.Errorf("%s: %q is spelled %q (%v)", preset, k, spelled, err)
				}
				if action, _ := m.Lookup(k); action != e.Action {
					t.Errorf("%s: %q is the key of both %s and %s", preset, k, action, e.Action)
				}
				if first, _, two := strings.Cut(k, " "); two {
					if action, more := m.Lookup(first); !more {
						t.Errorf("%s: %s hides %q", preset, action, k)
					}
				}
			}
		}
	}
}

func TestBindTakesClashingKeysFromOthers(t *testing.T) {
	m, _ := New("default")
	if err := m.Bind("save", "Shift+Ctrl+W", "ctrl+g", "ctrl+x s"); err != nil {
		t.Fatal(err)
	}
	for action, want := range map[Action][]string{"save": {"ctrl+shift+w", "ctrl+g", "ctrl+x s"}, "help": {"f1"}, "cut": nil} {
		if got := m.Entry(action).Keys(); !slices.Equal(got, want) {
			t.Errorf("%s has %q, want %q", action, got, want)
		}
	}
	if got := m.Entry("help").Help().Key; got != "F1" {
		t.Errorf("help is shown as %q", got)
	}
}

func TestBindRefusesWhatIsNoKey(t *testing.T) {
	m, _ := New("default")
	for _, k := range []string{"", "ctrl-s", "cmd+s", "s", "shift+s", "space", "ctrl+", "+", "++", "ctrl+a b c", "f99"} {
		if m.Bind("save", k) == nil {
			t.Errorf("%q was accepted", k)
		}
	}
}

func TestLabel(t *testing.T) {
	for keys, want := range map[string]string{
		"ctrl+shift+left": "Ctrl-Shift-Left", "ctrl+x u": "Ctrl-X u", "shift+pgdown": "Shift-PgDn", "ctrl++": "Ctrl-+", "f1": "F1",
	} {
		if got := Label(keys); got != want {
			t.Errorf("Label(%q) = %q, want %q", keys, got, want)
		}
	}
}

// A config may be older than an action whose default key it binds.
func TestAUsersKeyWinsOverAnyDefault(t *testing.T) {
	for _, preset := range []string{"default", "emacs"} {
		defaults, _ := New(preset)
		for _, e := range defaults.Entries() {
			first, _, _ := strings.Cut(e.Keys()[0], " ")
			for _, k := range []string{e.Keys()[0], first, first + " d"} {
				m, _ := New(preset)
				if err := m.Bind("centre", k); err != nil {
					t.Fatal(err)
				}
				if action, _ := m.Lookup(k); action != "centre" {
					t.Errorf("%s: %q runs %q", preset, k, action)
				}
				if action, _ := m.Lookup(first); k != first && action != "" {
					t.Errorf("%s: %s hides %q", preset, action, k)
				}
			}
		}
	}
}
