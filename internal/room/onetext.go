package room

import (
	"encoding/base64"
	"errors"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// oneText is the one entry of a room of one text. It differs from a folder's texts in three ways: it is always in
// memory, its file is wherever the user says, and it may have begun apart from a peer's, so its lineage travels with it.
type oneText struct {
	*text
	branch  *loneBranch                   // nil without a file
	staying atomic.Pointer[vcs.Elsewhere] // a pause that a person chose to leave as it is
	lineage atomic.Pointer[string]        // as a Standing has it

	fileOpened bool // belongs to the loop
}

// open returns once the file, if there is one, has been taken in: peers must meet the text with its lineage.
func (o *oneText) open(r *Room) error {
	t, err := r.texts.load(store.TextID)
	if err != nil {
		return err
	}
	if t.keeper != nil {
		t.await(func(m *doc.Machine) (opened bool) {
			opened, err = m.FileOpened()
			if errors.Is(err, errPaused) {
				err = nil
			}
			if opened && err == nil {
				o.fileOpened = true
				o.tellStatus(m.Status())
			}
			return opened
		})
	}
	r.texts.reportAll()
	return err
}

// keep gives the text its file, before its document starts.
func (o *oneText) keep(t *text) error {
	o.text = t
	file := t.room.options.File
	if file == "" {
		return nil
	}
	canonical, err := canonicalPath(file)
	if err != nil {
		return err
	}
	if t.keeper, err = newKeeper(t.document, file, canonical); err != nil {
		return err
	}
	o.branch = &loneBranch{store: t.room.store, path: canonical}
	spelling := &loneSpelling{text: t, branch: o.branch}
	t.keeper.disk = &loneFile{loneBranch: o.branch, keeper: t.keeper, spelling: spelling}
	t.keeper.speller = &speller{formKeeper: spelling, keeper: t.keeper}
	return spelling.load()
}

// noteLineage runs on the loop. It comes before an edit is published, which must go under the lineage that it gave.
func (o *oneText) noteLineage() {
	now := base64.RawStdEncoding.EncodeToString(o.machine.Lineage())
	if was := o.lineage.Swap(&now); was != nil && *was != now {
		o.room.peers.changed.Raise()
	}
}

// lineageIn is nil for a folder's standing, and for a malformed one.
func lineageIn(s project.Standing) []byte {
	lineage, err := base64.RawStdEncoding.DecodeString(s.Text)
	if err != nil || len(lineage) == 0 {
		return nil
	}
	return lineage
}

// meet tells the document of a peer's lineage, or with nil that it has gone, and reports whether the two swap edits. It runs on the loop.
func (o *oneText) meet(peer, name string, lineage []byte) (together bool) {
	if err := o.advance(doc.Met{Peer: peer, Name: name, Lineage: lineage}); err != nil {
		o.room.log.Warn("staying apart", "peer", name, "reason", err)
	}
	return o.machine.Together(peer)
}

func (o *oneText) isBlank() (blank bool) {
	o.query(func(m *doc.Machine) { blank = m.Version().Empty() })
	return blank
}

// describe adds the text's part to the room's status.
func (o *oneText) describe(status session.Status) session.Status {
	status.File, status.Encoding = o.room.options.File, o.room.notices.read()[encodingName]
	status.PeerFile, status.Listing = o.status.Load().PeerFile, 0
	for i := range status.Peers {
		status.Peers[i].Path = ""
	}
	return status
}

// tellStatus runs on the loop.
func (o *oneText) tellStatus(status doc.Status) {
	notices := o.room.notices
	if o.elsewhere(status) != nil {
		notices.report(fileProblem, nil) // the question says it
	} else if o.fileOpened { // a file that cannot be kept at all is Open's error
		notices.report(fileProblem, o.explain(status.Problem))
	}
	notices.post(lastingNotice, status.Notice)
	notices.post(openQuestion, o.questionForLog(status))
}
