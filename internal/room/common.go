package room

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// common is what a room of one text and a folder both have.
type common struct {
	options Options
	site    uint64 // of what is typed on the screen, in any file
	log     *slog.Logger
	store   *store.Store
	journal *journal
	notices *notices
	guests  GuestHost // nil in a process that takes none

	node           p2p.Network
	joinErr        error
	joined         chan struct{} // closed once node or joinErr is set
	networkChanged pulse.Signal
	beganAsViewer  bool
	offTopic       atomic.Bool // a text has changed in a way that no broadcast carries

	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
}

func openCommon(options Options) (*common, error) {
	name := cmp.Or(options.Name, options.Network.Room)
	// Both may wait for the disk. A failure of the key is reported when it is asked for again.
	var key sync.WaitGroup
	defer key.Wait()
	if _, err := store.CheckName(name); err == nil {
		key.Go(func() { _, _ = store.DeviceKey(options.DataDir) })
	}
	stored, err := store.Open(options.DataDir, name)
	if err != nil {
		return nil, err
	}
	r := &common{
		options: options, site: member.SiteFor(options.Network.Name, filesite.ForTyping()),
		log: options.Network.Log, store: stored, notices: newNotices(options.Network.Log),
		joined: make(chan struct{}), networkChanged: pulse.NewSignal(),
	}
	r.journal = newJournal(stored, r.notices)
	r.ctx, r.stop = context.WithCancel(context.Background())
	return r, nil
}

// abandon undoes a start that failed.
func (r *common) abandon(cause error) error {
	r.stop()
	r.workers.Wait()
	return errors.Join(cause, r.store.Close())
}

// begin runs work until the room stops.
func (r *common) begin(work func(context.Context)) {
	r.workers.Go(crash.Guarded(func() { work(r.ctx) }))
}

func (r *common) warn(err error) {
	if err != nil {
		r.notices.post(news, err.Error())
	}
}

// status is the part of Status that concerns no text.
func (f *Folder) status() session.Status {
	status, notices := f.networkStatus(), f.notices.read()
	if status.Room != f.options.Network.Room {
		status.SharedName = f.options.Network.Room
	}
	status.ReadOnly, status.Unlisted = f.options.ReadOnly, f.options.Network.NoDiscovery
	status.Problem = cmp.Or(notices[writeProblem], notices[fileProblem], notices[storeProblem])
	status.Notices = slices.Concat(f.notices.readNews(), session.Notices(notices[removalNews]), status.Notices, session.Notices(notices[lastingNotice]))
	if f.guests != nil {
		f.guests.Describe(&status)
	}
	return status
}
