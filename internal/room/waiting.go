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
func (r *Room) Waiting() (list []session.Waiting) {
	r.query(func(m *project.Machine) { list = m.Waiting() })
	return list
}

// Share says yes to some files that wait to leave.
func (r *Room) Share(paths ...string) error {
	if len(paths) == 0 {
		return nil
	}
	return r.order(project.Choose{Paths: paths})
}

// wordWaiting returns a line for the screen and one for the log, or two empty ones.
func (r *Room) wordWaiting(list []session.Waiting) (shown, logged string) {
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
		return strings.Replace(cmp.Or(r.options.AnswerCommand, "esbt-edit answer"), "answer", verb, 1) + map[string]string{"files": " --share ", "cat": " "}[verb] + path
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
func (r *Room) Accept(path, text string) error {
	want, file, present := r.at(path)
	if !present || r.home == nil {
		return fmt.Errorf("%s: %w", path, project.ErrNoFile)
	}
	hash := project.HashOf([]byte(text))
	if want.Binary {
		hash = file.Content
	}
	r.home.consents.Store(want.ID, hash)
	if t := r.texts.use(want.ID); t != nil {
		defer r.texts.done(t)
		t.tell(doc.SaveAsked{})
	}
	return r.order(project.Accepted{})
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
func (r *Room) presentHash(id manifest.ID) (project.Hash, error) {
	if want, _ := r.entryOf(id); want.Binary {
		return want.Blob.Hash, nil
	}
	text, err := r.textOf(id)
	return project.HashOf([]byte(text)), err
}

// shareByName changes nothing unless every path will do. "." is the whole folder.
func (r *Room) shareByName(share, unshare []string) (err error) {
	if r.home == nil || r.home.disk.Load() == nil {
		return errors.New("the room has no folder on this machine just now")
	}
	disk := r.home.disk.Load()
	for _, path := range share {
		err = errors.Join(err, disk.MayShare(path))
	}
	for _, path := range unshare {
		err = errors.Join(err, disk.MayUnshare(path))
	}
	if err != nil {
		return err
	}
	r.settle(savePatience)
	var leaving []string
	waiting := r.Waiting()
	for _, path := range share {
		if slices.Contains(waiting, session.Waiting{Path: path, Arriving: true}) {
			text, _ := r.Text(path) // a binary has none
			err = errors.Join(err, r.Accept(path, text))
			continue
		}
		leaving, err = append(leaving, path), errors.Join(err, disk.Share(path))
	}
	for _, path := range unshare {
		err = errors.Join(err, disk.Unshare(path))
	}
	r.tell(project.Touched{})
	r.settle(savePatience)
	if shareErr := r.Share(leaving...); !errors.Is(shareErr, project.ErrWatching) { // a viewer names a file to receive it
		err = errors.Join(err, shareErr)
	}
	r.tell(project.Accepted{})
	r.settle(savePatience)
	return errors.Join(err, r.journal.write(), r.storeHeldBack(new(listing)))
}
