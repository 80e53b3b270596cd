package editor

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// A Group is undo steps that go together, in one editor or in several.
type Group struct {
	Name string
}

// ApplyIn is Apply, for a step that belongs to a group.
func (e *Editor) ApplyIn(g *Group, base *crdt.Doc, changes []Change) error {
	e.history.group = g
	defer func() { e.history.group = nil }()
	return e.Apply(base, changes)
}

func (h *history) stacks(redo bool) (from, to *[]step) {
	if redo {
		return &h.undone, &h.done
	}
	return &h.done, &h.undone
}

// NextGroup returns the group of the step that Undo, or else Redo, would take back. It is nil for none.
func (e *Editor) NextGroup(redo bool) *Group {
	if from, _ := e.history.stacks(redo); len(*from) > 0 {
		return (*from)[len(*from)-1].group
	}
	return nil
}

// RevertGroup undoes or redoes a group's steps, and reports whether there were any. My later steps stay, as a peer's would.
func (e *Editor) RevertGroup(g *Group, redo bool) (bool, error) {
	from, to := e.history.stacks(redo)
	return e.revertGroup(g, from, to)
}

// Withdraw undoes a group's steps for good: Redo does not bring them back.
func (e *Editor) Withdraw(g *Group) error {
	_, err := e.revertGroup(g, &e.history.done, new([]step))
	return err
}

func (e *Editor) revertGroup(g *Group, from, to *[]step) (found bool, err error) {
	for i := len(*from) - 1; i >= 0; i-- {
		if (*from)[i].group != g {
			continue
		}
		if _, err := e.revert(&[]step{(*from)[i]}, to); err != nil {
			return found, err
		}
		*from, found = slices.Delete(*from, i, i+1), true
	}
	return found, nil
}

// IndentLevel is one level of indentation in this text: a tab or some spaces.
func (e *Editor) IndentLevel() string { return e.indentLevel() }
