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

func save(p *pane, overwrite bool) tea.Cmd { return saveThen(p, overwrite, nil) }

func saveThen(p *pane, overwrite bool, then outcome) tea.Cmd {
	if p.status.ReadOnly && p.room == nil {
		p.report(editor.ErrReadOnly)
		return nil
	}
	if p.status.File == "" && p.room == nil && p.ui.files != nil { // at once, so that the keys that follow are the name
		return askForName(p, then)
	}
	if then != nil {
		p.saver.then = then
	}
	if p.saver.busy {
		p.saver.again = true
		return nil
	}
	p.saver.busy = true
	beforeSave(p)
	fileIsAmiss := p.room == nil && len(p.status.Notices) > 0 || p.isProtected()
	s, willAsk := p.session, fileIsAmiss || p.saver.then != nil
	if willAsk { // the keys that follow are for the next question, not for the text
		p.ui.holdInput()
	}
	return func() tea.Msg {
		err := s.Save(overwrite)
		return outcome(func(p *pane) tea.Cmd {
			if willAsk {
				releaseInput(p)
			}
			return saved(p, err)
		})
	}
}

func saved(p *pane, err error) tea.Cmd {
	asked := p.saver
	p.saver = saver{}
	switch {
	case err != nil && p.buffer != p.ui.focused().buffer: // a question would take keys that are meant for another text
		p.report(fmt.Errorf("%s is not saved: %w", p.title(), err))
	case errors.Is(err, session.ErrChangedOnDisk):
		question := overwriteQuestion(p.title()+" changed on disk", "Another program wrote it after it was read here. Overwrite that newer file?",
			func(p *pane) tea.Cmd { return saveThen(p, true, asked.then) })
		if _, ok := p.session.(session.Lone); ok {
			load := func(p *pane) tea.Cmd { return reload(p, true) }
			question.options = append(question.options, option{sheetBinding("load it; "+p.ui.keyFor("undo")+" brings your text back", "l", "L"), load})
		}
		p.ui.sheets.open(question)
	case errors.Is(err, session.ErrProtected):
		p.report(notSaved(err))
		return askForName(p, asked.then)
	case err != nil:
		p.report(notSaved(err))
	case asked.again:
		return saveThen(p, false, asked.then)
	case asked.then != nil:
		return asked.then(p)
	case p.room != nil && p.ui.keepsNoFolder():
		p.say("Saved in the room only: for files on your disk, open the room with a folder")
	default:
		p.say("Saved " + cmp.Or(p.path(), when(p.room != nil, "the room"), "the text"))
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
		{sheetBinding("leave it", "n", "N"), func(p *pane) tea.Cmd { p.warn("Not saved"); return nil }},
	}}
}

// askForName is "save as". A room keeps its file, so there it writes a copy.
func askForName(p *pane, then outcome) tea.Cmd {
	label := "Save as:"
	if p.room != nil {
		label = "Save a copy as:"
	}
	return askForPath(p, label, "save", func(p *pane, path string) tea.Cmd { return saveAs(p, path, false, then) })
}

// saveAs holds keys back, since the answer may be a question.
func saveAs(p *pane, path string, overwrite bool, then outcome) tea.Cmd {
	files, s, prompt := p.ui.files, p.session, p.ui.sheets.top()
	beforeSave(p)
	p.ui.holdInput()
	return func() tea.Msg {
		err := files.SaveAs(s, path, overwrite)
		return outcome(func(p *pane) (cmd tea.Cmd) {
			p.ui.sheets.close()
			switch {
			case errors.Is(err, fs.ErrExist):
				p.ui.sheets.open(overwriteQuestion(baseName(path)+" exists", "Overwrite "+path+"?", func(p *pane) tea.Cmd { return saveAs(p, path, true, then) }))
			case err != nil:
				if prompt != nil {
					p.ui.sheets.open(prompt)
				}
				p.report(notSaved(err))
			case then != nil:
				cmd = then(p)
			default:
				p.say("Saved " + when(p.room != nil, "a copy as ") + path)
			}
			return tea.Batch(cmd, releaseInput(p))
		})
	}
}

// askToSave shows a buffer and asks about its changes. verb is what is waiting: "quit" or "close".
func askToSave(p *pane, b *buffer, verb string, afterSaving, without outcome) {
	p.ui.turnTo(b)
	p.ui.sheets.open(&choice{
		title: "Save changes to " + b.title() + "?",
		options: []option{
			{sheetBinding("save and "+verb, "y", "Y"), func(p *pane) tea.Cmd { return saveThen(p, false, afterSaving) }},
			{sheetBinding(verb+" without saving", "n", "N"), without},
		},
	})
}

func quit(p *pane) tea.Cmd { return quitDropping(p, nil) }

// A dropped text is one that the user chose not to save, as it was then.
type dropped struct {
	buffer   *buffer
	revision uint64
}

// quitDropping asks about the next unsaved buffer, and quits when none is left.
// Nothing is dropped before that, so Esc at any question keeps every text.
func quitDropping(p *pane, given []dropped) tea.Cmd {
	goOn := func(p *pane) tea.Cmd { return quitDropping(p, given) }
	var unsaved []*buffer
	for _, b := range p.ui.buffers {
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
	verb, next := "quit", unsaved[max(0, slices.Index(unsaved, p.ui.focused().buffer))]
	if len(unsaved) > 1 {
		verb = "go on"
	}
	askToSave(p, next, verb, goOn, func(p *pane) tea.Cmd { return quitDropping(p, append(given, dropped{p.buffer, p.revision})) })
	return nil
}
