package room

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
)

// roomRemarks is the shell around a room's remarks.Book.
type roomRemarks struct {
	room    *Room
	key     func() (ed25519.PrivateKey, error)
	stirred pulse.Signal
	shown   atomic.Pointer[remarksView]
	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup

	showing sync.Mutex // comes before mu
	names   remarks.Names
	namesAt int // the count of changes when they were read
	trails  map[manifest.ID]*trail

	mu      sync.Mutex // held with no other lock after it but the journal's
	book    *remarks.Book
	changes int // to the book
	limiter remarks.Limiter
	seats   []*remarksSeat
	links   []*remarksLink
	roots   map[string]uint64 // of each peer's offer
}

// remarksView is the remarks as they stand here. It is never changed.
type remarksView struct {
	asOf    remarksMoment
	threads []shownThread
	offer   remarks.Offer
}

// remarksMoment is all that a view depends on, besides the texts.
type remarksMoment struct {
	changes          int
	listing, lineage uint64
}

func newRoomRemarks(f *Room) (*roomRemarks, error) {
	book, unread, err := loadRemarks(f.store)
	if err != nil {
		return nil, err
	}
	f.warn(unread)
	r := &roomRemarks{room: f, book: book, changes: 1, stirred: pulse.NewSignal(), roots: map[string]uint64{}, trails: map[manifest.ID]*trail{}}
	r.key = sync.OnceValues(func() (ed25519.PrivateKey, error) { return store.DeviceKey(f.options.DataDir) })
	r.shown.Store(&remarksView{})
	r.ctx, r.stop = context.WithCancel(f.ctx)
	r.workers.Go(crash.Guarded(r.run))
	return r, nil
}

// run keeps the view true to the files, for as long as there are threads.
func (r *roomRemarks) run() {
	for {
		var tick <-chan time.Time
		r.show(true)
		if len(r.threads()) > 0 {
			tick = pulse.After(pulse.Step)
		}
		select {
		case <-r.ctx.Done():
			return
		case <-r.stirred:
		case <-tick:
		}
	}
}

func (r *roomRemarks) close() {
	r.awaitDelivery()
	r.mu.Lock()
	r.stop()
	r.mu.Unlock()
	r.workers.Wait()
}

func (r *roomRemarks) threads() []remarks.Thread {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.book.Threads()
}

// write signs a note, and adds it if its author is within the limits.
func (r *roomRemarks) write(by remarks.Author, body remarks.Body) error {
	key, err := r.key()
	if err != nil {
		return err
	}
	body.By, body.Time = by, time.Now().UnixMilli()
	note, err := remarks.Sign(r.room.options.Network.Room, key, body)
	if err != nil {
		return err
	}
	return r.add([]*remarks.Note{note}, r.limiter.Allow)
}

// add takes notes until one is refused. With a nil allow, only a full book refuses.
func (r *roomRemarks) add(notes []*remarks.Note, allow func(time.Time, *remarks.Book, *remarks.Note) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	var batch store.Batch
	defer func() {
		if len(batch.Settings) > 0 {
			r.changes++
			r.room.journal.add(entry{work: func() error { return r.room.store.Apply(batch) }})
			r.stirred.Raise()
		}
	}()
	for _, n := range notes {
		if allow != nil && r.book.Note(n.ID) == nil {
			if err := allow(time.Now(), r.book, n); err != nil {
				return err
			}
		}
		added, replaced, err := r.book.Add(n)
		if err != nil {
			return err
		}
		if replaced != nil {
			batch.Settings = append(batch.Settings, store.Setting{Key: remarkPrefix + replaced.ID.String()})
		}
		if added {
			batch.Settings = append(batch.Settings, store.Setting{Key: remarkPrefix + n.ID.String(), Value: n.Raw})
		}
	}
	return nil
}

// show returns a view that is true to the book, and to what is held back, as of now. Whatever leaves comes from one.
func (r *roomRemarks) show(followTexts bool) *remarksView {
	r.showing.Lock()
	defer r.showing.Unlock()
	f, before := r.room, r.shown.Load()
	textsChanged := followTexts && r.follow(before)
	listing, lineage := f.shown.Load().Listing, r.lineage()
	r.mu.Lock()
	now, threads := remarksMoment{r.changes, listing, lineage}, r.book.Threads()
	r.mu.Unlock()
	if now == before.asOf && !textsChanged {
		return before
	}

	view, leaving := &remarksView{asOf: now}, map[remarks.ID]bool{}
	f.query(func(m *project.Machine) { view.threads = showThreads(m, threads) })
	if len(threads) > 0 && r.namesAt != now.changes {
		r.names, r.namesAt = r.readNames(threads), now.changes
	}
	for i := range view.threads {
		t := &view.threads[i]
		r.checkText(t)
		t.describe(&r.names, f.only != nil)
		leaving[t.ID] = t.mayLeave
	}
	r.publish(view, leaving)
	if view.offer.Root != before.offer.Root {
		f.send(remarksChannel)
	}
	return view
}

// publish gives a view its offer, and makes it the one that shows.
func (r *roomRemarks) publish(view *remarksView, leaving map[remarks.ID]bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	view.offer = r.book.Offer(func(t remarks.Thread) bool { return leaving[t.ID] })
	before := r.shown.Swap(view)
	if len(before.threads)+len(view.threads) > 0 {
		for _, seat := range r.seats {
			seat.changed.Raise()
		}
	}
	for _, l := range r.links {
		l.stirred.Raise()
	}
}

// readNames knows those who are present too, since an open room lists nobody.
func (r *roomRemarks) readNames(threads []remarks.Thread) remarks.Names {
	f := r.room
	key, err := r.key()
	if err != nil { // the network has met the same error
		return remarks.Names{}
	}
	names := namesIn(f.store, f.options.Network.Room, key, threads)
	if node := f.network(); node != nil {
		status := node.Status()
		if name := f.options.Network.Name; name != "" {
			names.Learn(remarks.Author{Name: name, Viewer: status.Viewer}, fingerprintOf(key))
		}
		for _, peer := range status.Peers {
			names.Learn(remarks.Author{Name: peer.Name, Viewer: peer.Viewer}, peer.Fingerprint)
		}
	}
	return names
}

func (r *roomRemarks) warnIfFull(from string, err error) {
	if errors.Is(err, remarks.ErrFull) {
		r.room.warn(fmt.Errorf("a remark from %s is not shown: %w", from, err))
	}
}

func (r *roomRemarks) removeSeat(seat *remarksSeat) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seats = slices.DeleteFunc(r.seats, func(other *remarksSeat) bool { return other == seat })
}
