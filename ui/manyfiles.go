package ui

import (
	"errors"
	"fmt"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// inEach does work in each buffer under its own lock, and then goes on, all before any further key.
func (m *model) inEach(buffers []*buffer, work func(i int, p *pane) tea.Cmd, then outcome) {
	var steps []tea.Msg
	for i, b := range buffers {
		steps = append(steps,
			addressed{b.views[0], func(p *pane) tea.Cmd { return work(i, p) }},
			addressed{b.views[0], func(p *pane) tea.Cmd { p.readStatus(); return nil }}, // which counts an edit only once the lock is let go
		)
	}
	m.input.held = slices.Concat(steps, []tea.Msg{then}, m.input.held)
}

// opener returns how to open a draft's file, on any goroutine.
func (m *model) opener(d session.Draft) func() (Document, error) {
	switch files := m.files; {
	case slices.ContainsFunc(m.buffers, func(b *buffer) bool { return b.session == d.Session }):
		return func() (Document, error) { return Document{Session: d.Session}, nil }
	case d.Path != "" && m.tree != nil:
		return m.fromTree(d.Path)
	case d.File != "" && files != nil:
		return func() (Document, error) { return files.Open(d.File) }
	}
	return func() (Document, error) { return Document{}, errors.New("this editor cannot open that file") }
}

// editFiles opens the files, and makes all of the edits or none, as one undo step. done is such as "Renamed".
func editFiles(p *pane, done string, edits []session.FileEdit) tea.Cmd {
	m, givenUp := p.ui, false
	known, openers := slices.Clone(m.buffers), make([]func() (Document, error), len(edits))
	for i, e := range edits {
		openers[i] = m.opener(e.Draft)
	}
	waitOrGiveUp(p, func() { givenUp = true; p.warn("Nothing changed") })
	return func() tea.Msg {
		buffers, err := m.openAll(known, openers)
		return outcome(func(p *pane) tea.Cmd {
			if givenUp {
				return nil
			}
			stopWaiting(p)
			var cmds []tea.Cmd
			for _, b := range buffers {
				if !slices.Contains(m.buffers, b) {
					cmds = append(cmds, m.add(b))
				}
			}
			if err != nil {
				p.report(fmt.Errorf("nothing changed: %w", err))
			} else {
				m.applyAll(&editor.Group{Name: done}, buffers, edits)
			}
			return tea.Batch(cmds...)
		})
	}
}

// openAll may be called on any goroutine. After a failure it returns the buffers so far.
func (m *model) openAll(known []*buffer, openers []func() (Document, error)) (buffers []*buffer, err error) {
	for _, open := range openers {
		d, err := open()
		if err != nil {
			return buffers, err
		}
		isIt := func(b *buffer) bool { return b.session == d.Session }
		if slices.ContainsFunc(buffers, isIt) {
			return buffers, errors.New(baseName(d.Session.Status().File) + " is there under two names")
		}
		if i := slices.IndexFunc(known, isIt); i >= 0 {
			buffers = append(buffers, known[i])
		} else {
			buffers = append(buffers, m.newBuffer(d.Session))
		}
	}
	return buffers, nil
}

func (m *model) applyAll(g *editor.Group, buffers []*buffer, edits []session.FileEdit) {
	var failure error
	m.inEach(buffers, func(i int, p *pane) tea.Cmd {
		if failure == nil {
			failure = applyDraft(p, g, edits[i])
			if failure != nil && len(buffers) > 1 {
				failure = fmt.Errorf("%s: %w", p.title(), failure)
			}
		}
		return nil
	}, func(p *pane) tea.Cmd {
		if failure != nil {
			m.inEach(buffers, func(_ int, p *pane) tea.Cmd { failure = errors.Join(failure, p.editor.Withdraw(g)); return nil },
				func(p *pane) tea.Cmd { p.report(failure); return nil })
			return nil
		}
		if len(buffers) == 1 && buffers[0] == p.buffer {
			p.say(g.Name)
			p.area.Reveal(textarea.Touch)
			return nil
		}
		m.groups[g] = buffers
		unsaved := slices.ContainsFunc(buffers, func(b *buffer) bool { return b.room == nil })
		if !slices.Contains(buffers, p.buffer) { // so that Undo finds it
			m.show(buffers[0])
		}
		p.say(g.Name + " in " + noun.Count(len(buffers), "file") + ". " + m.keyFor("undo") + " undoes it" + when(unsaved, ", "+m.keyFor("save-all")+" saves all"))
		return nil
	})
}

func applyDraft(p *pane, g *editor.Group, e session.FileEdit) error {
	base, err := e.Base(p.doc)
	if err != nil {
		return err
	}
	changes := appendChanges(nil, 0, e.Edits)
	if e.IsLayout {
		changes = p.editor.Undisturbing(base, changes, writersCarets(p))
		g.Name += when(len(changes) < len(e.Edits), ", except where someone is writing")
	}
	return p.editor.ApplyIn(g, base, changes)
}

// writersCarets is where the others who may edit are in this text.
func writersCarets(p *pane) (carets []int) {
	for _, peer := range p.status.Peers {
		if peer.Cursor == nil || peer.Viewer || peer.Apart {
			continue
		}
		carets = append(carets, p.doc.Position(peer.Cursor.Head))
		for _, more := range peer.More {
			carets = append(carets, p.doc.Position(more.Head))
		}
	}
	return carets
}

// undoOrRedo takes back a step in all the files that it changed.
func undoOrRedo(p *pane, redo bool) tea.Cmd {
	g := p.editor.NextGroup(redo)
	switch {
	case g == nil && redo:
		return revert(p, "Redoing", p.editor.Redo, "Nothing to redo")
	case g == nil:
		return revert(p, "Undoing", p.editor.Undo, "Nothing of yours to undo")
	}
	buffers := p.ui.groups[g]
	if buffers == nil {
		buffers = []*buffer{p.buffer}
	}
	var failure error
	reverted := make([]bool, len(buffers))
	p.ui.inEach(buffers, func(i int, p *pane) tea.Cmd {
		var err error
		reverted[i], err = p.editor.RevertGroup(g, redo)
		failure = errors.Join(failure, err)
		p.area.Reveal(textarea.Distant)
		return nil
	}, func(p *pane) tea.Cmd {
		var left []string
		for i, b := range buffers {
			if !reverted[i] {
				left = append(left, b.title())
			}
		}
		switch verb := map[bool]string{false: "Undone", true: "Redone"}[redo]; {
		case failure != nil:
			p.report(failure)
		case len(left) > 0:
			p.warn(verb + ", but not in " + noun.Some(left) + ", which you have closed or changed since")
		case len(buffers) > 1:
			p.say(verb + " in " + noun.Count(len(buffers), "file"))
		}
		return nil
	})
	return nil
}

// saveAll leaves out a text that has no file, since that needs a question.
func saveAll(p *pane) tea.Cmd {
	var unsaved []*buffer
	for _, b := range p.ui.buffers {
		if b.status.Unsaved && b.status.File != "" {
			unsaved = append(unsaved, b)
		}
	}
	m := p.ui
	m.inEach(unsaved, func(_ int, p *pane) tea.Cmd { beforeSave(p); return nil }, func(p *pane) tea.Cmd {
		return p.attempt(func() (failure error) {
			for _, b := range unsaved {
				if err := b.session.Save(false); err != nil && failure == nil {
					failure = fmt.Errorf("%s is not saved: %w", baseName(b.session.Status().File), err)
				}
			}
			return failure
		}, saying(map[bool]string{true: "Saved " + noun.Count(len(unsaved), "file"), false: "No file has unsaved changes"}[len(unsaved) > 0]))
	})
	return nil
}
