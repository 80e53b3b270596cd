package plugin

import (
	"errors"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// The protocol has no message for a person, but an editor shows two kinds of text: a cursor's name, and an error.

// warning says why what is typed in this file does not reach the disk, or is "".
func (f *file) warning() string {
	if f.diverged != nil {
		return safetext.Line(f.diverged.Error())
	}
	return safetext.Line(f.document.Unsaved())
}

// remark is a state that loses no key, but that the editor would not show, or is "".
func (f *file) remark() string {
	switch path, present := f.document.Path(); {
	case f.refused:
		return errReadOnly.Error()
	case !present:
		return "this file was removed; an edit brings it back"
	case path != f.openedAs:
		return "this file is now " + safetext.Line(path) + ", and your keys go there; open that instead"
	case f.habits.NeedsSetup:
		return "M-c and M-q garble the others' text: paste all the lines of `esbt-edit client --setup emacs` into init.el"
	}
	return ""
}

// warningLabel is a cursor on the editor's own line, named by the warning or the remark. It needs no key to appear.
func (f *file) warningLabel() (label protocol.Cursor, warns bool) {
	warning := f.warning()
	if warning == "" {
		f.told, warning = "", f.remark()
	}
	if warning == "" {
		return label, false
	}
	var at protocol.Position
	f.document.Edit(func(doc *crdt.Doc) {
		at = buffer.PositionIn(doc, doc.LineStart(max(0, min(f.caretLine, doc.Lines()-1))))
	})
	return protocol.Cursor{UserID: "warning " + f.uri, Name: "esbt-edit: " + warning, URI: f.uri, Ranges: []protocol.Range{{Start: at, End: at}}}, true
}

// warnOnce returns a new warning as an error, since a long line pushes the label off the screen.
// It answers a cursor, for an error to an edit would say that the edit was refused.
func (f *file) warnOnce() error {
	warning := f.warning()
	if warning == "" || warning == f.told {
		return nil
	}
	f.told = warning
	return errors.New(warning)
}
