package room

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// Waiting lists the files that wait for a yes.
func (f *Folder) Waiting() (list []session.Waiting) {
	f.query(func(m *project.Machine) { list = m.Waiting() })
	return list
}

// Share says yes to some files that wait to leave.
func (f *Folder) Share(paths ...string) error {
	if len(paths) == 0 {
		return nil
	}
	return f.order(project.Choose{Paths: paths})
}

// wordWaiting returns a line for the screen and one for the log, or two empty ones.
func (f *Folder) wordWaiting(list []session.Waiting) (shown, logged string) {
	var leaving, arriving, hidden, parts, advice []string
	for _, w := range list {
		if w.Arriving {
			arriving = append(arriving, w.Path)
		} else {
			leaving = append(leaving, w.Path)
		}
		if w.Hides {
			hidden = append(hidden, w.Path)
		}
	}
	command := func(verb string, paths []string) string {
		path := "PATH"
		if len(paths) == 1 {
			path = safetext.ShellWord(paths[0])
		}
		return strings.Replace(cmp.Or(f.options.AnswerCommand, "esbt-edit answer"), "answer", verb, 1) + map[string]string{"files": " --share ", "cat": " "}[verb] + path
	}
	if n := len(arriving); n > 0 {
		parts = append(parts, fmt.Sprintf("%s that your tools would run %s not written: %s", noun.Count(n, "file"), isOrAre(n), noun.Some(arriving)))
		advice = append(advice, "Read with: "+command("cat", arriving)+". Accept with: "+command("files", arriving))
	}
	if len(hidden) > 0 {
		parts = append(parts, "a peer has another "+noun.Some(hidden)+", and yours is in its way")
		advice = append(advice, "Read with: "+command("cat", hidden)+". Rename yours to get it")
	}
	if n := len(leaving); n > 0 {
		parts = append(parts, fmt.Sprintf("%s %s not shared: %s", noun.Count(n, "new file"), isOrAre(n), noun.Some(leaving)))
		advice = append(advice, "Share with: "+command("files", leaving))
	}
	for i := range advice {
		advice[i] = parts[i] + ". " + advice[i]
	}
	return strings.Join(parts, "; "), strings.Join(advice, "; ")
}

func isOrAre(n int) string {
	if n == 1 {
		return "is"
	}
	return "are"
}

// consents holds, for each file that would run by itself, the hash of the peers' version that a person here has read.
type consents struct{ sync.Map }

// Accept lets a file that would run by itself be written, for as long as it has this text.
func (f *Folder) Accept(path, text string) error {
	want, file, present := f.at(path)
	if !present || f.home == nil {
		return fmt.Errorf("%s: %w", path, project.ErrNoFile)
	}
	hash := project.HashOf([]byte(text))
	if want.Binary {
		hash = file.Content
	}
	f.home.consents.Store(want.ID, hash)
	if t := f.texts.use(want.ID); t != nil {
		defer f.texts.done(t)
		t.tell(doc.SaveAsked{})
	}
	return f.order(project.Accepted{})
}

// mayRun refuses to put a peer's file where it would run by itself. The hash is of the text, or of a binary's bytes.
func (h *home) mayRun(id manifest.ID, path string, content func() (project.Hash, error)) error {
	if !h.disk.Load().RunsByItself(path) {
		return nil
	}
	if err := h.disk.Load().Check(path, true); err != nil { // no yes would help
		return err
	}
	hash, err := content()
	if accepted, _ := h.consents.Load(id); err != nil || accepted == hash || hash == project.HashOf(nil) {
		return err
	}
	return &folder.Held{Path: path, Cause: folder.RunsByItself}
}

// presentHash is what mayRun needs of a file as the room has it.
func (f *Folder) presentHash(id manifest.ID) (project.Hash, error) {
	if want, _ := f.entryOf(id); want.Binary {
		return want.Blob.Hash, nil
	}
	text, err := f.textOf(id)
	return project.HashOf([]byte(text)), err
}

// shareByName changes nothing unless every path will do. "." is the whole folder.
func (f *Folder) shareByName(share, unshare []string) (err error) {
	if f.home == nil || f.home.disk.Load() == nil {
		return errors.New("the room has no folder on this machine just now")
	}
	disk := f.home.disk.Load()
	for _, path := range share {
		err = errors.Join(err, disk.MayShare(path))
	}
	for _, path := range unshare {
		err = errors.Join(err, disk.MayUnshare(path))
	}
	if err != nil {
		return err
	}
	f.settle(savePatience)
	var leaving []string
	waiting := f.Waiting()
	for _, path := range share {
		if slices.Contains(waiting, session.Waiting{Path: path, Arriving: true}) {
			text, _ := f.Text(path) // a binary has none
			err = errors.Join(err, f.Accept(path, text))
			continue
		}
		leaving, err = append(leaving, path), errors.Join(err, disk.Share(path))
	}
	for _, path := range unshare {
		err = errors.Join(err, disk.Unshare(path))
	}
	f.tell(project.Touched{})
	f.settle(savePatience)
	if shareErr := f.Share(leaving...); !errors.Is(shareErr, project.ErrWatching) { // a viewer names a file to receive it
		err = errors.Join(err, shareErr)
	}
	f.tell(project.Accepted{})
	f.settle(savePatience)
	return errors.Join(err, f.journal.write(), f.storeHeldBack(new(uint64)))
}
