package room

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/coauthor"
)

const (
	gitChannel    = "git"
	maxBranchName = 100
)

// gitMessage is where a process's repository stands. It has no word of a commit's message or files.
type gitMessage struct {
	Branch     string            `cbor:"1,keyasint,omitempty"`
	Commit     string            `cbor:"2,keyasint,omitempty"`
	Pushed     string            `cbor:"3,keyasint,omitempty"`
	Committed  bool              `cbor:"4,keyasint,omitempty"`
	PushedHere bool              `cbor:"5,keyasint,omitempty"`
	Away       bool              `cbor:"6,keyasint,omitempty"`
	Credits    map[string]string `cbor:"7,keyasint,omitempty"` // by the names of the people at it
	Made       []uint64          `cbor:"8,keyasint,omitempty"` // the latest files that began on its disk, and are in no commit
}

// Check implements wire.Checked.
func (m gitMessage) Check() error {
	isCommit := func(text string) bool { return text == "" || vcs.IsCommit(text) }
	if len(m.Branch) > maxBranchName || !isCommit(m.Commit) || !isCommit(m.Pushed) || len(m.Made) > maxMadeSent {
		return errors.New("a branch or a commit is out of form")
	}
	for name, credit := range m.Credits {
		if name != wire.ClipName(name) || coauthor.Check(credit) != nil {
			return errors.New("a co-author is out of form")
		}
	}
	return nil
}

// checkouts tells the room where this machine's repository stands, and knows where the others' do.
type checkouts struct {
	room    *Room
	stirred pulse.Signal
	moving  sync.Mutex // held by a catch-up
	stop    func()

	mu     sync.Mutex
	mine   gitMessage
	looked bool                     // until then mine would say that there is no repository
	heard  map[string]heardCheckout // by process
	ahead  session.Checkout
	people map[string]gitPerson // by device, as stored

	// These belong to run.
	view    *vcs.View // nil unless the room is in a work tree, and that is where the room is
	tip     vcs.Tip
	listing uint64
	told    map[string]heardCheckout
	pushes  map[string]session.Checkout // heard since the start, by device
	lacks   map[string]bool             // by commit, of those, as of the view
}

type heardCheckout struct {
	channel.Peer
	gitMessage
}

func newCheckouts(r *Room) (*checkouts, error) {
	people, err := readGitPeople(r.store)
	c := &checkouts{
		room: r, stirred: pulse.NewSignal(), stop: func() {}, people: people,
		heard: map[string]heardCheckout{}, pushes: map[string]session.Checkout{}, lacks: map[string]bool{},
	}
	return c, err
}

func (c *checkouts) addChannels(set *channel.Set) {
	set.States = append(set.States, channel.State{Name: gitChannel, Viewers: true, Direct: true, Get: c.encode, Hear: c.hear})
	c.changePerson(thisDevice, func(me *gitPerson) { me.Name = c.room.own.name })
	ctx, cancel := context.WithCancel(c.room.ctx)
	c.stop = cancel
	c.room.begin(func(context.Context) { c.run(ctx) })
}

func (c *checkouts) encode() []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.looked {
		return nil
	}
	return wire.Marshal(c.mine)
}

// hear takes a value that it cannot read for none.
func (c *checkouts) hear(from channel.Peer, data []byte) {
	message, err := wire.Unmarshal[gitMessage](data)
	c.mu.Lock()
	c.heard[from.ID] = (heardCheckout{from, message})
	if err != nil {
		delete(c.heard, from.ID)
	}
	c.mu.Unlock()
	if err == nil && !from.Viewer {
		c.changePerson(from.Fingerprint, func(p *gitPerson) { p.hear(from.Name, message) })
	}
	c.stirred.Raise()
	c.room.notices.changed.Raise()
}

func (c *checkouts) change(edit func(mine *gitMessage)) {
	before := c.encode()
	c.mu.Lock()
	edit(&c.mine)
	c.mu.Unlock()
	if !bytes.Equal(before, c.encode()) {
		c.room.send(gitChannel)
		c.room.notices.changed.Raise()
	}
}

func (c *checkouts) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.stirred:
		case <-pulse.After(2 * pulse.Step):
		}
		c.mu.Lock()
		heard := maps.Clone(c.heard)
		c.mu.Unlock()
		c.look(len(heard) > 0)
		c.announce(heard)
	}
}

// look runs version control only if that has done something.
func (c *checkouts) look(othersCare bool) {
	r, was := c.room, c.view
	if was == nil || c.tip.IsOutdated() {
		view, _, err := r.workTree()
		if errors.Is(err, vcs.ErrBusy) {
			return
		}
		c.view, c.tip = view, (vcs.Tip{})
		if view != nil {
			c.tip = view.Tip()
		}
		clear(c.lacks)
		_, away := errors.AsType[*vcs.Elsewhere](err)
		c.change(func(m *gitMessage) {
			c.looked = true
			m.Branch = strings.ToValidUTF8(c.tip.Branch[:min(len(c.tip.Branch), maxBranchName)], "")
			m.Commit, m.Pushed, m.Committed, m.PushedHere, m.Away = c.tip.Commit, c.tip.Pushed, c.tip.Committed, c.tip.PushedHere, away
		})
	}
	if status := r.shown.Load(); r.home != nil && (othersCare || c.view != nil) && status.Settled && (status.Listing != c.listing || c.view != was) {
		c.listing = status.Listing
		made := r.madeHere(time.Now())
		c.change(func(m *gitMessage) { m.Made = made })
	}
}

// announce tells of the commits and pushes since it last ran, and finds a partner who is ahead.
func (c *checkouts) announce(heard map[string]heardCheckout) {
	for _, now := range heard {
		if !now.Viewer && now.Pushed != "" {
			c.pushes[now.Fingerprint] = now.checkout(now.Name)
		}
	}
	var ahead session.Checkout
	for _, device := range slices.Sorted(maps.Keys(c.pushes)) {
		if push := c.pushes[device]; c.isAhead(push) {
			ahead = push
		}
	}
	c.mu.Lock()
	was := c.ahead
	c.ahead = ahead
	c.mu.Unlock()
	if was != ahead {
		c.room.notices.changed.Raise()
	}
	for id, now := range heard {
		was, known := c.told[id]
		switch pushed := now.Name + " pushed " + vcs.Short(now.Pushed) + " to " + now.Branch; {
		case !known || was.Away || now.Viewer:
		case now.PushedHere && now.Pushed != was.Pushed && ahead.Pushed == now.Pushed: // a screen shows that for as long as it is so
			c.room.log.Warn(pushed + "; `esbt-edit catch-up` moves your branch there")
		case now.PushedHere && now.Pushed != was.Pushed:
			c.room.notices.post(news, pushed)
		case now.Committed && now.Commit != was.Commit:
			c.room.notices.post(news, now.Name+" committed "+vcs.Short(now.Commit))
		}
	}
	c.told = heard
}

func (c *checkouts) isAhead(push session.Checkout) bool {
	if c.view == nil || push.Branch != c.view.Branch {
		return false
	}
	if _, asked := c.lacks[push.Pushed]; !asked {
		c.lacks[push.Pushed] = c.view.Lacks(push.Pushed)
	}
	return c.lacks[push.Pushed]
}

func (m gitMessage) checkout(name string) session.Checkout {
	return session.Checkout{Name: name, Branch: m.Branch, Commit: m.Commit, Pushed: m.Pushed, Away: m.Away, Credit: m.Credits[wire.ClipName(name)]}
}

// CheckoutOf says where one of a status's Peers stands, or with nil where the participant does.
func (p *Participant) CheckoutOf(peer *session.Peer) session.Checkout {
	c := p.room.checkouts
	c.mu.Lock()
	defer c.mu.Unlock()
	if peer == nil {
		return c.mine.checkout(p.name)
	}
	process, _, _ := strings.Cut(peer.ID, "/")
	if process == "here" {
		return c.mine.checkout(peer.Name)
	}
	return c.heard[process].checkout(peer.Name)
}

// Ahead is a partner who has pushed commits that this machine's branch lacks, or zero.
func (r *Room) Ahead() session.Checkout {
	c := r.checkouts
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ahead
}
