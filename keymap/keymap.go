// Package keymap names the editor's actions and ties keys to them. The hint
// line, the help screen, the command palette and the manual are made from it.
//
// A key is written like "ctrl+shift+left". Two keys pressed one after the
// other are separated by a space: "ctrl+x ctrl+s".
package keymap

import (
	"fmt"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
)

// Action is something a key can do, by the name that the config file uses.
type Action string

// Entry is an action with its keys and help text. The key in its help is the
// first of its keys, as people write it: "Ctrl-S".
type Entry struct {
	Action Action
	Group  string
	key.Binding
}

// Map ties keys to actions.
type Map struct {
	entries []Entry
}

// New returns the preset "default" or "emacs".
func New(preset string) (*Map, error) {
	if preset != "default" && preset != "emacs" {
		return nil, fmt.Errorf("no key preset %q: use \"default\" or \"emacs\"", preset)
	}
	m := &Map{}
	for _, group := range groups {
		for _, r := range group.rows {
			keys := r.keys
			if preset == "emacs" && r.emacs != "" {
				keys = r.emacs
			}
			m.entries = append(m.entries, Entry{r.action, group.name, binding(strings.Split(keys, ", "), r.help)})
		}
	}
	return m, nil
}

func binding(keys []string, help string) key.Binding {
	label := ""
	if len(keys) > 0 {
		label = Label(keys[0])
	}
	return key.NewBinding(key.WithKeys(keys...), key.WithHelp(label, help))
}

// Bind gives an action these keys in place of its own. Other actions lose the
// keys that would clash with them.
func (m *Map) Bind(action Action, keys ...string) error {
	if m.Entry(action).Action == "" {
		return fmt.Errorf("no action %q", action)
	}
	keys = slices.Clone(keys)
	for i, k := range keys {
		var err error
		if keys[i], err = parse(k); err != nil {
			return err
		}
	}
	for i, e := range m.entries {
		kept := keys
		if e.Action != action {
			kept = slices.DeleteFunc(slices.Clone(e.Keys()), func(old string) bool {
				return slices.ContainsFunc(keys, func(k string) bool { return k == old || begins(k, old) || begins(old, k) })
			})
		}
		m.entries[i].Binding = binding(kept, e.Help().Desc)
	}
	return nil
}

// Lookup returns the action of the keys pressed so far. If they have none,
// more says whether a further key could complete them.
func (m *Map) Lookup(pressed string) (action Action, more bool) {
	for _, e := range m.entries {
		for _, k := range e.Keys() {
			if k == pressed {
				return e.Action, false
			}
			more = more || begins(pressed, k)
		}
	}
	return "", more
}

func begins(first, sequence string) bool {
	rest, ok := strings.CutPrefix(sequence, first)
	return ok && strings.HasPrefix(rest, " ")
}

// Entry returns an action's entry, or the zero Entry if there is no such action.
func (m *Map) Entry(action Action) Entry {
	for _, e := range m.entries {
		if e.Action == action {
			return e
		}
	}
	return Entry{}
}

// Entries lists every action, group by group.
func (m *Map) Entries() []Entry { return slices.Clone(m.entries) }
