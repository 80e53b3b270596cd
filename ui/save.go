package ui

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// saver runs one save of a buffer at a time, and remembers what was asked for meanwhile.
type saver struct {
	busy, again bool
	then        outcome // goes on with quitting or closing, if the save succeeds
}

func (m *model) save(overwrite bool) tea.Cmd { return m.saveThen(overwrite, nil) }

func (m *model) saveThen(overwrite bool, then outcome) tea.Cmd {
	if m.status.ReadOnly && m.room == nil {
		m.report(editor.ErrReadOnly)
		return nil
	}
	if m.status.File == "" && m.room == nil && m.files != nil { // at once, so that the keys that follow are the name
		return m.askForName(then)
	}
	if then != nil {
		m.saver.then = then
	}
	if m.saver.busy {
		m.saver.again = true
		return nil
	}
	m.saver.busy = true
	m.beforeSave()
	fileIsAmiss := m.room == nil && m.status.Notice != "" || m.isProtected()
	s, willAsk := m.session, fileIsAmiss || m.saver.then != nil
	if willAsk { // the keys that follow are for the next question, not for the text
		m.holdInput()
	}
	return func() tea.Msg {
		err := s.Save(overwrite)
		return outcome(func(m *model) tea.Cmd {
			if willAsk {
				m.releaseInput()
			}
			return m.saved(err)
		})
	}
}

func (m *model) saved(err error) tea.Cmd {
	asked := m.saver
	m.saver = saver{}
	switch {
	case err != nil && m.buffer != m.focused().buffer: // a question would take keys that are meant for another text
		m.report(fmt.Errorf("%s is not saved: %w", m.title(), err))
	case errors.Is(err, session.ErrChangedOnDisk):
		question := overwriteQuestion(m.title()+" changed on disk", "Another program wrote it after it was read here. Overwrite that newer file?",
			func(m *model) tea.Cmd { return m.saveThen(true, asked.then) })
		if _, ok := m.session.(session.Lone); ok {
			load := func(m *model) tea.Cmd { return m.reload(true) }
			question.options = append(question.options, option{sheetBinding("load it; "+m.keyFor("undo")+" brings your text back", "l", "L"), load})
		}
		m.sheets.open(question)
	case errors.Is(err, session.ErrProtected):
		m.report(notSaved(err))
		return m.askForName(asked.then)
	case err != nil:
		m.report(notSaved(err))
	case asked.again:
		return m.saveThen(false, asked.then)
	case asked.then != nil:
		return asked.then(m)
	case m.room != nil && m.keepsNoFolder():
		m.say("Saved in the room only: no folder is kept on this machine")
	default:
		m.say("Saved " + cmp.Or(m.path(), when(m.room != nil, "the room"), "the text"))
	}
	return nil
}

// notSaved says that a save failed, unless the error does.
func notSaved(err error) error {
	if strings.HasPrefix(err.Error(), "cannot save ") || strings.Contains(err.Error(), " is not saved: ") {
		return err
	}
	return fmt.Errorf("not saved: %w", err)
}

func overwriteQuestion(title, text string, overwrite outcome) *choice {
	return &choice{title: title, text: text, options: []option{
		{sheetBinding("overwrite it", "y", "Y"), overwrite},
		{sheetBinding("leave it", "n", "N"), func(m *model) tea.Cmd { m.warn("Not saved"); return nil }},
	}}
}

// askForName is "save as". A room keeps its file, so there it writes a copy.
func (m *model) askForName(then outcome) tea.Cmd {
	label := "Save as:"
	if m.room != nil {
		label = "Save a copy as:"
	}
	return m.askForPath(label, "save", func(m *model, path string) tea.Cmd { return m.saveAs(path, false, then) })
}

// saveAs holds keys back, since the answer may be a question.
func (m *model) saveAs(path string, overwrite bool, then outcome) tea.Cmd {
	files, s, prompt := m.files, m.session, m.sheets.top()
	m.beforeSave()
	m.holdInput()
	return func() tea.Msg {
		err := files.SaveAs(s, path, overwrite)
		return outcome(func(m *model) (cmd tea.Cmd) {
			m.sheets.close()
			switch {
			case errors.Is(err, fs.ErrExist):
				m.sheets.open(overwriteQuestion(baseName(path)+" exists", "Overwrite "+path+"?", func(m *model) tea.Cmd { return m.saveAs(path, true, then) }))
			case err != nil:
				if prompt != nil {
					m.sheets.open(prompt)
				}
				m.report(notSaved(err))
			case then != nil:
				cmd = then(m)
			default:
				m.say("Saved " + when(m.room != nil, "a copy as ") + path)
			}
			return tea.Batch(cmd, m.releaseInput())
		})
	}
}

// askToSave shows a buffer and asks about its changes. verb is what is waiting: "quit" or "close".
func (m *model) askToSave(b *buffer, verb string, afterSaving, without outcome) {
	m.turnTo(b)
	m.sheets.open(&choice{
		title: "Save changes to " + b.title() + "?",
		options: []option{
			{sheetBinding("save and "+verb, "y", "Y"), func(m *model) tea.Cmd { return m.saveThen(false, afterSaving) }},
			{sheetBinding(verb+" without saving", "n", "N"), without},
		},
	})
}

func (m *model) quit() tea.Cmd { return m.quitDropping(nil) }

// A dropped text is one that the user chose not to save, as it was then.
type dropped struct {
	buffer   *buffer
	revision uint64
}

// quitDropping asks about the next unsaved buffer, and quits when none is left.
// Nothing is dropped before that, so Esc at any question keeps every text.
func (m *model) quitDropping(given []dropped) tea.Cmd {
	goOn := func(m *model) tea.Cmd { return m.quitDropping(given) }
	var unsaved []*buffer
	for _, b := range m.buffers {
		if b.saver.busy {
			b.saver.then = goOn
			return nil
		}
		if b.session.Status().Unsaved && !slices.Contains(given, dropped{b, b.revision}) {
			unsaved = append(unsaved, b)
		}
	}
	if len(unsaved) == 0 {
		return tea.Quit
	}
	verb, next := "quit", unsaved[max(0, slices.Index(unsaved, m.focused().buffer))]
	if len(unsaved) > 1 {
		verb = "go on"
	}
	m.askToSave(next, verb, goOn, func(m *model) tea.Cmd { return m.quitDropping(append(given, dropped{m.buffer, m.revision})) })
	return nil
}
