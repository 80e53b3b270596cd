package room

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

var (
	errPrivateRemark = errors.New("this file is not shared, and a remark would quote it to the room")
	errKeyInRemark   = errors.New("the remark has a private key in it, so it is not sent")
)

// remarksSeat is one participant's session.Remarks.
type remarksSeat struct {
	room    *roomRemarks
	who     *Participant
	isGuest bool
	changed pulse.Signal

	mu      sync.Mutex
	view    *remarksView // that threads was made from
	threads []session.Thread
}

// Remarks serves the participant until release. A guest sees only what a peer would, and writes within a viewer's limits.
func (p *Participant) Remarks(isGuest bool) (_ session.Remarks, release func()) {
	r := p.room.remarks
	seat := &remarksSeat{room: r, who: p, isGuest: isGuest, changed: pulse.NewSignal()}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seats = append(r.seats, seat)
	return seat, func() { r.removeSeat(seat) }
}

func (r *roomRemarks) authorOf(p *Participant, isGuest bool) (remarks.Author, error) {
	key, err := r.key()
	if err != nil {
		return remarks.Author{}, err
	}
	a := remarks.Author{Name: wire.ClipName(p.name), Viewer: p.readOnly() || r.room.texts.viewer.Load()}
	copy(a.Device[:], key.Public().(ed25519.PublicKey))
	if isGuest {
		a.Host = cmp.Or(r.room.options.Network.Name, "someone")
	}
	return a, nil
}

func (s *remarksSeat) Changed() <-chan struct{} { return s.changed }

func (s *remarksSeat) visible(view *remarksView) (threads []shownThread) {
	if len(view.threads) == 0 {
		return nil
	}
	me, _ := s.room.authorOf(s.who, s.isGuest) // without a key, nothing is mine
	for _, t := range view.threads {
		if s.isGuest && (!t.mayLeave || t.Resolved != nil) {
			continue
		}
		t.shown.Remarks = slices.Clone(t.shown.Remarks)
		for i, n := range t.Remarks {
			t.shown.Remarks[i].Mine = n.By.Is(me) && n.By.Name == me.Name
		}
		threads = append(threads, t)
	}
	return threads
}

func (s *remarksSeat) Threads() []session.Thread {
	s.mu.Lock()
	defer s.mu.Unlock()
	if view := s.room.shown.Load(); view != s.view {
		s.view, s.threads = view, nil
		for _, t := range s.visible(view) {
			s.threads = append(s.threads, t.shown)
		}
	}
	return s.threads
}

func (s *remarksSeat) Locate(resolved bool) ([]session.Located, error) {
	texts := s.room.room.texts
	return locateThreads(s.visible(s.room.show(false)), resolved, func(thread shownThread) (*crdt.Doc, error) {
		t, err := texts.load(thread.Placed.Place.File.ID)
		if err != nil {
			return nil, err
		}
		defer texts.done(t)
		return t.fork(), nil
	}), nil
}

// Add quotes the room's copy of the text, which has nothing that was taken back from the screen's.
func (s *remarksSeat) Add(text session.Session, on session.Passage, remark string) error {
	r := s.room.room
	file := s.who.fileOf(text)
	if file == nil || file.text.retired.Load() || r.withholds(file.text.id) {
		return errPrivateRemark
	}
	t := file.text
	lineage, now := s.room.lineage(), t.fork()
	from, to := on.In(now)
	place, err := remarks.PlaceOf(remarks.File{ID: t.id, Lineage: lineage, Path: t.name()}, now, from, to)
	if err != nil {
		return err
	}
	return s.write(remarks.Body{Kind: remarks.Begin, Place: &place, Text: remark})
}

func (s *remarksSeat) thread(id string) (remarks.Thread, error) {
	for _, t := range s.visible(s.room.show(false)) {
		if t.ID == remarks.ParseID(id) {
			return t.Thread, nil
		}
	}
	return remarks.Thread{}, errors.New("that thread is no longer shared")
}

func (s *remarksSeat) Reply(thread, remark string) error {
	t, err := s.thread(thread)
	if err != nil {
		return err
	}
	return s.write(t.Reply(remark))
}

func (s *remarksSeat) Resolve(thread session.Thread) error {
	t, err := s.thread(thread.ID)
	if err != nil || t.Resolved != nil {
		return err
	}
	me, err := s.room.authorOf(s.who, s.isGuest)
	if err != nil {
		return err
	}
	var read []remarks.ID
	for _, remark := range thread.Remarks {
		read = append(read, remarks.ParseID(remark.ID))
	}
	bodies, err := t.Resolve(me, read)
	for _, body := range bodies {
		err = errors.Join(err, s.write(body))
	}
	return err
}

func (s *remarksSeat) write(body remarks.Body) error {
	if folder.HasKey([]byte(body.Text)) {
		return errKeyInRemark
	}
	me, err := s.room.authorOf(s.who, s.isGuest)
	if err == nil {
		err = s.room.write(me, body)
	}
	if err == nil {
		_ = s.room.room.journal.write() // it reports its own failure, and tries again
		s.room.show(false)
	}
	return err
}
