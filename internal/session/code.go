package session

import (
	"context"
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// Code is one person's way to the language servers of a folder. Its strings come from a server, and must be
// made safe before they are drawn. Only Changed, Follow, State, Guests and Allow may be called under a session's lock: the rest wait.
type Code interface {
	// Changed signals, coalesced, that some State has changed.
	Changed() <-chan struct{}
	// Follow tells what I have open, and the paths of the files that others are in. It keeps both slices.
	Follow(open []OpenFile, others []string)
	State(Session) CodeState

	// Start is my yes to running servers in this folder, and starts again any that has stopped or is in trouble. Stop takes it back.
	Start(Session) error
	Stop() error
	// Guests lists this machine's, in the order that they came. Allow is my yes or no to one's using the servers.
	// A yes ends when they leave, with Stop, and with my last screen.
	Guests() []CodeGuest
	Allow(id int, yes bool)

	// Problems lists those of all files, the gravest first.
	Problems() []Place
	Definition(context.Context, Spot) ([]Place, error)
	References(context.Context, Spot) ([]Place, error)
	FileSymbols(context.Context, Spot) ([]Place, error)
	ProjectSymbols(ctx context.Context, at Spot, query string) ([]Place, error)
	Hover(context.Context, Spot) (string, error)
	Signature(context.Context, Spot) (Signature, error)
	// Complete takes the character of CodeState.CompleteAfter that was just typed, or "".
	Complete(ctx context.Context, at Spot, trigger string) (Completions, error)
	Rename(ctx context.Context, at Spot, name string) ([]FileEdit, error)
	Format(ctx context.Context, at Spot, spaces bool, width int) ([]FileEdit, error)
	Actions(context.Context, Spot) ([]CodeAction, error)
}

// CodeGuest is one visit of a guest.
type CodeGuest struct {
	ID      int
	Name    string
	Allowed bool
}

// OpenFile is a file on my screen. Path and File are those of its Status.
type OpenFile struct {
	Session    Session
	Path, File string
	Revision   uint64 // changes with the text
}

// CodeState is what a language server makes of one open file.
type CodeState struct {
	Server   string // its name, or "" if there is none for such a file
	Phase    CodePhase
	Trouble  string    // one line, or ""
	Problems []Problem // in the order of the text

	// The characters after which it has something to offer.
	CompleteAfter, SignatureAfter []string
}

// CodePhase is how far a server has come.
type CodePhase int

// The phases.
const (
	Absent   CodePhase = iota // there is none that I could start
	Offered                   // it waits for my yes
	Starting                  // it has yet to answer
	Running
	Stopped // by a fault, which Trouble names
)

// Severity is how grave a Problem is.
type Severity int

// The severities, after that of a Place which is no problem.
const (
	Error Severity = iota + 1
	Warning
	Advice
)

// Problem is a diagnostic.
type Problem struct {
	From, To textpos.Mark
	Severity Severity
	Message  string
}

// Spot is a cursor or a selection in an open file.
type Spot struct {
	Session  Session
	From, To crdt.Anchor
}

// Draft is a file as it was when something was worked out for it.
type Draft struct {
	Session Session // mine, if I had the file open
	Path    string  // in the Tree, or "" if it is outside
	File    string  // on disk; "" for a guest
	Text    string
	// Copy returns a new copy of the document that had Text. It is nil if only the text is known.
	Copy func() *crdt.Doc
}

// Base returns the draft as an earlier state of a document, so that its positions and edits can be carried forward.
func (d Draft) Base(now *crdt.Doc) (*crdt.Doc, error) {
	if d.Copy != nil {
		if then := d.Copy(); now.Version().Contains(then.Version()) {
			return then, nil
		}
	}
	then := now.Fork(0)
	return then, textdiff.Apply(then, textdiff.Edits(now.String(), d.Text))
}

// Place is a position in a Draft.
type Place struct {
	Draft
	Pos, Line int    // counted from 0
	Label     string // a symbol's name, a problem's message, or else the line's text
	Severity  Severity
}

// FileEdit is changes to a Draft, ascending and apart.
type FileEdit struct {
	Draft
	Edits []textdiff.Edit
	// IsLayout says that they are a formatter's, and so give way to whoever is typing.
	IsLayout bool
}

// MostFiles is how many files one edit may change, since each is opened for it.
const MostFiles = 500

// ErrTooManyFiles refuses an edit of more.
var ErrTooManyFiles = fmt.Errorf("nothing changed: one edit can change at most %d files", MostFiles)

// Signature is that of the call around a cursor. The bytes [From, To) of Text are the present parameter.
type Signature struct {
	Text     string
	From, To int
}

// Completions is the ways to go on at a cursor, the likeliest first.
type Completions struct {
	Draft
	Items      []Completion
	Incomplete bool // typing on may bring others
}

// Completion puts Text in place of all from a position up to the cursor.
type Completion struct {
	Label, Detail string
	Filter        string // what typed letters are compared with
	From          int    // -1 for the start of the word
	Text          string
	// Also returns the edits elsewhere in the Draft that go with it, such as an import. It may wait, and may be nil.
	Also func(context.Context) ([]textdiff.Edit, error)
}

// CodeAction is a fix or a refactoring.
type CodeAction struct {
	Title string
	// Edits may have the server run a command.
	Edits func(context.Context) ([]FileEdit, error)
}
