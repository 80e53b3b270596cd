package store

import (
	"fmt"
	"slices"
	"time"
	"unicode/utf8"
)

// Form is how a State's content is to be read, and what the file was then.
type Form int

// The bits of a Form.
const (
	Binary  Form = 1 << iota
	Decoded      // the content is the text as UTF-8, and not a file's bytes
	Executable
	Removed
	Partial   // the history has dropped another file as it was at this ID
	BeforeGap // it has dropped this file's next state
)

// State is a row of the history: one file as it was. IDs rise with time across all files.
type State struct {
	ID      int64
	File    FileID
	Time    time.Time
	Reason  string
	Path    string
	Form    Form
	Chars   int  // or the bytes of a binary file
	Content Hash // in a Batch, zero stands for that of the file's last State
}

// AddText adds a state with this text to the history.
func (s *Store) AddText(state State, text string) error { return s.Apply(TextBatch(state, text)) }

// TextBatch is what AddText stores.
func TextBatch(state State, text string) Batch {
	content := contentOf(text)
	state.Content, state.Chars, state.Form = content.Hash, utf8.RuneCountInString(text), state.Form|Decoded
	return Batch{Contents: []Content{content}, States: []State{state}}
}

func (w *batchWriter) addState(s State) {
	const insert = "INSERT INTO states (file, time, reason, path, flags, chars, content) "
	const last = " FROM states WHERE file = ?1 ORDER BY id DESC LIMIT 1"
	args := []any{s.File[:], s.Time.UnixMilli(), s.Reason, s.Path, int(s.Form), s.Chars, s.Content[:]}
	switch {
	case s.Content == Hash{}:
		w.exec(insert+"SELECT ?1, ?2, ?3, ?4, ?5 | (flags & ?6), chars, content"+last, append(args[:5], int(Binary|Decoded))...)
	case s.Reason == Periodic: // a repeat of the last is of no use
		w.exec(insert+"SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7 WHERE ?7 IS NOT (SELECT content"+last+")", args...)
	case s.Form&Decoded != 0: // a repeat of the newest only gives that its reason, and lasts as long as a new one would
		w.exec("UPDATE states SET time = ?2, reason = ?3 WHERE id = (SELECT max(id) FROM states) AND (file, path, flags, chars, content) = (?1, ?4, ?5, ?6, ?7)", args...)
		w.exec(insert+"SELECT ?, ?, ?, ?, ?, ?, ? WHERE changes() = 0", args...)
	default:
		w.exec(insert+"VALUES (?, ?, ?, ?, ?, ?, ?)", args...)
	}
}

func (s *Store) states(condition string, args ...any) ([]State, error) {
	states, err := readStates(s.db, condition, args...)
	return states, s.explain("read", err)
}

func readStates(q querier, condition string, args ...any) ([]State, error) {
	type row struct {
		State
		file, content []byte
		millis        int64
	}
	rows, err := collect(q, func(r *row) []any {
		return []any{&r.ID, &r.file, &r.millis, &r.Reason, &r.Path, &r.Form, &r.Chars, &r.content}
	}, "SELECT id, file, time, reason, path, flags, chars, content FROM states WHERE "+condition+" ORDER BY id DESC", args...)
	states := make([]State, len(rows))
	for i, r := range rows {
		copy(r.File[:], r.file)
		copy(r.Content[:], r.content)
		r.Time = time.UnixMilli(r.millis)
		states[i] = r.State
	}
	return states, err
}

// StatesOf lists one file's history, newest first.
func (s *Store) StatesOf(file FileID) ([]State, error) { return s.states("file = ?", file[:]) }

// StatesAt lists the history of every file that has had this path, newest first.
func (s *Store) StatesAt(path string) ([]State, error) {
	return s.states("file IN (SELECT file FROM states WHERE path = ?)", path)
}

// State returns one row of the history, or an error that is fs.ErrNotExist.
func (s *Store) State(id int64) (State, error) {
	found, err := s.states("id = ?", id)
	if err == nil && len(found) == 0 {
		err = notFound(fmt.Sprintf("room %q has no checkpoint %d (esbt-edit history lists them)", s.name, id))
	}
	if err != nil {
		return State{}, err
	}
	return found[0], nil
}

// StateAt picks from the history of a path, newest first, how the file was at a checkpoint.
func (s *Store) StateAt(states []State, path string, id int64) (State, error) {
	checkpoint, err := s.State(id)
	if err != nil {
		return State{}, err
	}
	at := slices.IndexFunc(states, func(s State) bool { return s.ID <= id })
	switch {
	case at >= 0 && (states[at].ID == id || checkpoint.Form&Partial == 0 || states[at].Form&BeforeGap == 0):
		return states[at], nil
	case checkpoint.Form&Partial != 0:
		return State{}, fmt.Errorf("the history no longer says how %s was at checkpoint %d: `esbt-edit history` with that path lists what it has", path, id)
	}
	return State{}, fmt.Errorf("%s did not exist at checkpoint %d", path, id)
}

// LastState is the highest ID in the history.
func (s *Store) LastState() (id int64, err error) {
	err = s.db.QueryRow("SELECT coalesce(max(id), 0) FROM states").Scan(&id)
	return id, s.explain("read", err)
}

// FolderAt returns each file's last state up to an ID, newest first, removed files included.
func (s *Store) FolderAt(id int64) ([]State, error) {
	return s.states("id IN (SELECT max(id) FROM states WHERE id <= ? GROUP BY file)", id)
}

// CheckWhole refuses an ID at which the folder never was as FolderAt has it: a state is dropped, or a change to several files is half done.
func (s *Store) CheckWhole(id int64) error {
	checkpoint, err := s.State(id)
	if err != nil {
		return err
	}
	if checkpoint.Form&Partial != 0 {
		return fmt.Errorf("the whole folder cannot return to checkpoint %d: to stay under %d MiB, the history has dropped some of the files as they were then. Name one file to restore that alone", id, HistoryCap>>20)
	}
	next, err := s.states("id = (SELECT min(id) FROM states WHERE id > ?1) AND (time, reason) = (SELECT time, reason FROM states WHERE id = ?1)", id)
	if err == nil && len(next) > 0 {
		err = fmt.Errorf("checkpoint %d is of one file: name that file too, or take one that `esbt-edit history` lists for the whole folder", id)
	}
	return err
}

// Moment is changes to a folder that came close together. Its ID is that of the last.
type Moment struct {
	ID           int64
	Time         time.Time
	Files        int
	Partial      bool
	Path, Reason string // of the last
}

// Moments lists the history of the whole folder, newest first.
func (s *Store) Moments() ([]Moment, error) {
	const gap = time.Second
	states, err := s.states("true")
	var moments []Moment
	files := map[FileID]bool{}
	for i, state := range states {
		if i == 0 || states[i-1].Time.Sub(state.Time) > gap || states[i-1].Reason != state.Reason {
			moments = append(moments, Moment{ID: state.ID, Time: state.Time, Path: state.Path, Reason: state.Reason, Partial: state.Form&Partial != 0})
			files = map[FileID]bool{}
		}
		files[state.File] = true
		moments[len(moments)-1].Files = len(files)
	}
	return moments, err
}
